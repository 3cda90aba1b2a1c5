package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// record is one row before its values are read.
type record struct {
	line    int
	cells   []cell
	problem string // what is wrong with the row as a whole, if anything
}

type cell struct {
	heading string
	text    string
	exact   bool // its point is known to be a decimal point
	nested  bool // a JSON array or object
}

// maxHeaderLine is the last line that can be the header. Titles and notes may stand above it.
const maxHeaderLine = 50

// separatorLine matches a first line such as "sep=;", with which a file tells Excel its separator.
var separatorLine = lazyRegexp(`^"?(?i:sep)=([^"\n])"?[,;\t]*\n`)

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.FieldsPerRecord = -1 // any number
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// findHeader returns the line and the separator that give the most known columns. The line is 0 if none has a
// name column.
func findHeader(text string) (line int, separator rune) {
	separators := []rune{',', ';', '\t', '|'}
	if declared := separatorLine().FindStringSubmatch(text); declared != nil {
		separator, _ = utf8.DecodeRuneInString(declared[1])
		separators = []rune{separator}
	}
	bestScore := 0
	for i, candidate := range strings.SplitN(text, "\n", maxHeaderLine+1) {
		if i == maxHeaderLine {
			break
		}
		for _, s := range separators {
			if score := headerScore(candidate, s); score > bestScore {
				bestScore = score
				line = i + 1
				separator = s
			}
		}
	}
	return line, separator
}

// headerScore rates a line as a header, by the known columns that it has. Without a name column it scores 0.
func headerScore(line string, separator rune) int {
	r := newReader(line, separator)
	r.LazyQuotes = true
	headings, _ := r.Read()
	known := map[string]bool{}
	for _, heading := range headings {
		if f, _ := fieldFor(heading); f != nil {
			known[f.name] = true
		}
	}
	if !known["name"] {
		return 0
	}
	// A line that is only "name" splits alike under every separator, so more cells break a tie.
	return 2*len(known) + min(len(headings)-1, 1)
}

// csvRecords finds the header and returns a record for each row below it.
func csvRecords(text string, warn func(string, ...any)) ([]record, error) {
	headerLine, separator := findHeader(text)
	if headerLine == 0 {
		return nil, fmt.Errorf("no line is a header with a name column (the file starts %.60q); "+
			"add one above the rows, such as name,sku,price", firstLine(text))
	}
	parts := strings.SplitN(text, "\n", headerLine)
	for i, title := range parts[:headerLine-1] {
		if strings.Trim(title, ` "`+string(separator)) != "" && !separatorLine().MatchString(title+"\n") {
			warn("Line %d is above the header and is left out: %.60q", i+1, title)
		}
	}
	table, err := readTable(parts[headerLine-1], separator, headerLine)
	if err != nil {
		return nil, err
	}
	return table.records(), nil
}

// csvTable is a CSV file from its header down.
type csvTable struct {
	separator rune
	headings  []string
	rows      []Row[[]string] // without blank rows and repeats of the header
	misquoted []record        // the rows that could not be split into cells
}

const misplacedQuote = `a quotation mark is out of place; ` +
	`put the whole cell in quotes and double those inside it, as in "12"" pipe"`

// readTable splits text into cells. The text starts with the header, which is on headerLine of the file.
func readTable(text string, separator rune, headerLine int) (*csvTable, error) {
	table := &csvTable{separator: separator}
	linesAbove := headerLine - 1
	r := newReader(text, separator)
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return table, nil
		}
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			line := linesAbove + parseErr.StartLine
			// A quote inside an unquoted cell spoils one row. After any other, nobody can tell where the row ends.
			if table.headings == nil || !errors.Is(err, csv.ErrBareQuote) {
				return nil, Fault{line, misplacedQuote}
			}
			table.misquoted = append(table.misquoted, record{line: line, problem: misplacedQuote})
			continue
		}
		if err != nil {
			return nil, err
		}
		line, _ := r.FieldPos(0)
		if table.headings == nil {
			table.headings = cells
		} else if !blank(cells) && !slices.Equal(cells, table.headings) {
			table.rows = append(table.rows, Row[[]string]{linesAbove + line, cells})
		}
	}
}

// records puts each cell under its heading. The misquoted rows come first.
func (t *csvTable) records() []record {
	columns := t.namedColumns()
	sameWidth := t.rowsHaveSameWidth()
	listing := isListing(t.headings)
	exact := listing && t.separator == ','

	records := t.misquoted
	for _, row := range t.rows {
		cells := row.Value
		rec := record{line: row.Line, problem: t.widthProblem(cells, columns, sameWidth)}
		for i, text := range cells[:min(len(cells), columns)] {
			if listing {
				text = unescape(text)
			}
			rec.cells = append(rec.cells, cell{heading: t.headings[i], text: text, exact: exact})
		}
		records = append(records, rec)
	}
	return records
}

// namedColumns counts the columns up to the last that has a heading.
func (t *csvTable) namedColumns() int {
	n := len(t.headings)
	for n > 0 && strings.TrimSpace(t.headings[n-1]) == "" {
		n--
	}
	return n
}

// rowsHaveSameWidth reports whether there are several rows, all with the same number of cells.
func (t *csvTable) rowsHaveSameWidth() bool {
	for _, row := range t.rows {
		if len(row.Value) != len(t.rows[0].Value) {
			return false
		}
	}
	return len(t.rows) > 1
}

// widthProblem says what is wrong with the number of cells in a row, or returns "".
func (t *csvTable) widthProblem(cells []string, columns int, sameWidth bool) string {
	if len(cells) == 1 && columns > 1 {
		return fmt.Sprintf("%.60q is one cell and the header names %d; "+
			"delete it if it is a note, or separate its values with %q", cells[0], columns, t.separator)
	}
	if len(cells) <= columns {
		return ""
	}
	// Empty cells past the header are harmless if every row has them. In one row alone they show that its cells
	// have shifted, as when an unquoted 1,200 splits in two.
	shifted := len(cells) > len(t.headings) && !sameWidth
	if shifted || !blank(cells[columns:]) {
		return fmt.Sprintf("%.60q has %d cells and the header names %d; "+
			"put quotes around a value that holds %q, or name the column",
			strings.Join(cells, string(t.separator)), len(cells), columns, t.separator)
	}
	return ""
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return strings.TrimSpace(text) != "" })
}

var (
	guardedFormula = lazyRegexp(`(^|;)'([ "\x{a0}\x{3000}]*[=+\-@＝＋－＠])`)
	visibleControl = lazyRegexp(`[␁-␟]|<U\+[0-9A-F]{4,5}>`)
)

// unescape undoes what Bursar's own CSV does to keep text from acting on a spreadsheet or a terminal.
func unescape(text string) string {
	text = guardedFormula().ReplaceAllString(text, "$1$2")
	return visibleControl().ReplaceAllStringFunc(text, func(mark string) string {
		if code, err := strconv.ParseInt(strings.Trim(mark, "<U+>"), 16, 32); err == nil {
			return string(rune(code))
		}
		picture, _ := utf8.DecodeRuneInString(mark)
		return string(picture - '␀')
	})
}
