package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// record is one row before its values are read.
type record struct {
	line    int
	cells   []cell
	problem string
}

type cell struct {
	heading, text string
	exact         bool // its point is known to be a decimal point
	nested        bool // a JSON array or object
}

// headerWithin is how many lines of title may stand above the header.
const headerWithin = 50

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([^"\n])"?[,;\t]*\n`)

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
	return r
}

// findHeader picks the line and the separator that give the most known columns, the name among them.
func findHeader(text string) (line int, separator rune) {
	separators := []rune{',', ';', '\t', '|'}
	if declared := separatorLine.FindStringSubmatch(text); declared != nil {
		separator, _ = utf8.DecodeRuneInString(declared[1])
		separators = []rune{separator}
	}
	most := 0
	for i, candidate := range strings.SplitN(text, "\n", headerWithin+1) {
		if i == headerWithin {
			break
		}
		for _, s := range separators {
			r := newReader(candidate, s)
			r.LazyQuotes = true
			headings, _ := r.Read()
			known := map[string]bool{}
			for _, heading := range headings {
				if f, _ := fieldFor(heading); f != nil {
					known[f.name] = true
				}
			}
			// A line that is only "name" splits alike under every separator, so more cells break a tie.
			if score := 2*len(known) + min(len(headings)-1, 1); known["name"] && score > most {
				most, line, separator = score, i+1, s
			}
		}
	}
	return line, separator
}

func csvRecords(text string, warn func(string, ...any)) (records []record, err error) {
	headerLine, separator := findHeader(text)
	if headerLine == 0 {
		return nil, fmt.Errorf("no line is a header with a name column (the file starts %.60q); add one above the rows, such as name,sku,price", firstLine(text))
	}
	parts := strings.SplitN(text, "\n", headerLine)
	for i, title := range parts[:headerLine-1] {
		if strings.Trim(title, ` "`+string(separator)) != "" && !separatorLine.MatchString(title+"\n") {
			warn("Line %d is above the header and is left out: %.60q", i+1, title)
		}
	}
	r := newReader(parts[headerLine-1], separator)
	var (
		headings []string
		rows     []Row[[]string]
	)
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			line := fault.StartLine + headerLine - 1
			const problem = `a quotation mark is out of place; put the whole cell in quotes and double those inside it, as in "12"" pipe"`
			if headings == nil || !errors.Is(err, csv.ErrBareQuote) { // nobody can tell where the row ends
				return nil, Fault{line, problem}
			}
			records = append(records, record{line: line, problem: problem})
			continue
		} else if err != nil {
			return nil, err
		}
		line, _ := r.FieldPos(0)
		if headings == nil {
			headings = cells
		} else if !blank(cells) && !slices.Equal(cells, headings) {
			rows = append(rows, Row[[]string]{line + headerLine - 1, cells})
		}
	}
	named := len(headings)
	for named > 0 && blank(headings[named-1:named]) {
		named--
	}
	// Empty cells past the header are harmless if every row has them. In one row alone they show that its cells have shifted.
	even := len(rows) > 1 && !slices.ContainsFunc(rows, func(row Row[[]string]) bool { return len(row.Value) != len(rows[0].Value) })
	listing := isListing(headings)
	for _, row := range rows {
		rec := record{line: row.Line}
		if cells := row.Value; len(cells) > named && (!blank(cells[named:]) || len(cells) > len(headings) && !even) {
			rec.problem = fmt.Sprintf("%.60q has %d cells and the header names %d; put quotes around a value that holds %q, or name the column",
				strings.Join(cells, string(separator)), len(cells), named, separator)
		}
		if len(row.Value) == 1 && named > 1 {
			rec.problem = fmt.Sprintf("%.60q is one cell and the header names %d; delete it if it is a note, or separate its values with %q", row.Value[0], named, separator)
		}
		for i, text := range row.Value[:min(len(row.Value), named)] {
			if listing {
				text = unescape(text)
			}
			rec.cells = append(rec.cells, cell{heading: headings[i], text: text, exact: listing && separator == ','})
		}
		records = append(records, rec)
	}
	return records, nil
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return strings.TrimSpace(text) != "" })
}

var (
	guardedFormula = regexp.MustCompile(`(^|;)'([ "\x{a0}\x{3000}]*[=+\-@＝＋－＠])`)
	visibleControl = regexp.MustCompile(`[␁-␟]|<U\+[0-9A-F]{4,5}>`)
)

// unescape undoes what Bursar's own CSV does to keep text from acting on a spreadsheet or a terminal.
func unescape(text string) string {
	return visibleControl.ReplaceAllStringFunc(guardedFormula.ReplaceAllString(text, "$1$2"), func(mark string) string {
		if code, err := strconv.ParseInt(strings.Trim(mark, "<U+>"), 16, 32); err == nil {
			return string(rune(code))
		}
		picture, _ := utf8.DecodeRuneInString(mark)
		return string(picture - '␀')
	})
}
