package importer

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
)

const misplacedQuote = `a quotation mark is out of place; ` +
	`put the whole cell in quotes and double those inside it, as in "12"" pipe"`

// splitter splits CSV into cells. A quote in a cell that does not start with one is text, as in `Monitor 27"`, but a
// quoted cell must end properly, or nobody can tell where its row ends. encoding/csv allows both or neither.
type splitter struct {
	lines     *bufio.Scanner
	separator string
	line      int    // the number of the last line read
	rest      string // of that line
}

func newSplitter(text io.Reader, separator rune) *splitter {
	s := &splitter{lines: bufio.NewScanner(text), separator: string(separator)}
	s.lines.Buffer(nil, maxRowSize)
	return s
}

func (s *splitter) nextLine() error {
	s.line++
	if s.lines.Scan() {
		s.rest = s.lines.Text()
		return nil
	}
	switch err := s.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return Fault{s.line, fmt.Sprintf("the line is longer than %d MiB; put each row on its own", maxRowSize>>20)}
	case err != nil:
		return err
	}
	return io.EOF
}

// nextRow returns io.EOF after the last row. With any other error it returns the cells before the fault.
func (s *splitter) nextRow() (row Row[[]string], err error) {
	if err := s.nextLine(); err != nil {
		return row, err
	}
	row.Line = s.line
	for more := true; more; {
		var text string
		if quoted, isQuoted := strings.CutPrefix(s.trimmedRest(), `"`); isQuoted {
			s.rest = quoted
			text, more, err = s.quotedCell(row.Line)
			if err != nil {
				return row, err
			}
		} else {
			text, s.rest, more = strings.Cut(s.trimmedRest(), s.separator)
		}
		row.Value = append(row.Value, text)
	}
	return row, nil
}

// trimmedRest returns the rest of the line without the space that it starts with.
func (s *splitter) trimmedRest() string {
	return strings.TrimLeftFunc(s.rest, func(r rune) bool { return unicode.IsSpace(r) && string(r) != s.separator })
}

// quotedCell reads from after an opening quote to after the separator. more is false at the end of the row.
func (s *splitter) quotedCell(rowLine int) (text string, more bool, err error) {
	var cell strings.Builder
	for cell.Len() <= maxRowSize {
		before, after, found := strings.Cut(s.rest, `"`)
		cell.WriteString(before)
		s.rest = after
		switch {
		case !found:
			cell.WriteByte('\n')
			if err := s.nextLine(); errors.Is(err, io.EOF) {
				return "", false, Fault{rowLine, misplacedQuote}
			} else if err != nil {
				return "", false, err
			}
		case strings.HasPrefix(after, `"`):
			cell.WriteByte('"')
			s.rest = after[1:]
		default:
			s.rest, more = strings.CutPrefix(s.trimmedRest(), s.separator)
			if !more && s.rest != "" {
				return "", false, Fault{rowLine, misplacedQuote}
			}
			return cell.String(), more, nil
		}
	}
	return "", false, Fault{rowLine, misplacedQuote}
}
