package clause

import "fmt"

// Folded returns the SQL for a column's text as fold.Text gives it. The function fold is dear, so text in ASCII, which
// has a byte for each character, does without it.
func Folded(column string) string {
	return fmt.Sprintf("CASE WHEN LENGTH(%[1]s) = OCTET_LENGTH(%[1]s) THEN LOWER(%[1]s) ELSE fold(%[1]s) END", column)
}
