package importer

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// maxHeaderLine is the last line that can be the header. Titles and notes may stand above it.
const maxHeaderLine = 50

// separatorLine matches a first line such as "sep=;", with which a file tells Excel its separator.
var separatorLine = lazyRegexp(`^"?(?i:sep)=([^"\n])"?[,;\t]*\n`)

// findHeader returns the line and the separator that give the most known columns. The line is 0 if none has a
// name column.
func findHeader(text string, mapping Mapping) (line int, separator rune) {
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
			if score := headerScore(candidate, s, mapping); score > bestScore {
				bestScore = score
				line = i + 1
				separator = s
			}
		}
	}
	return line, separator
}

// headerScore rates a line as a header, by the known columns that it has. Without a name column it scores 0.
func headerScore(line string, separator rune, mapping Mapping) int {
	row, _ := newSplitter(strings.NewReader(line), separator).nextRow() // a heading may go on in the next line
	if len(row.Value) > maxHeadings {
		return 0
	}
	known := map[*field]bool{}
	for _, c := range newLayout(row.Value, mapping).columns {
		if c.field != nil {
			known[c.field] = true
		}
	}
	name := fieldNamed("name")
	// A row of data may well hold the word "product" or "title", so that alone makes no header.
	isPlain := slices.ContainsFunc(row.Value, func(heading string) bool {
		f, _ := fieldFor(heading)
		return f == name
	})
	if !known[name] || len(known) == 1 && !isPlain && len(mapping) == 0 {
		return 0
	}
	// A line that is only "name" splits alike under every separator, so more cells break a tie.
	return 2*len(known) + min(len(row.Value)-1, 1)
}

// csvRecords finds the header, and returns a record for each row below it.
func csvRecords(text Text, mapping Mapping, warn func(string, ...any)) (records, error) {
	headerLine, separator := findHeader(text.head, mapping)
	if headerLine == 0 {
		return nil, fmt.Errorf("no line is a header with a name column (the file starts %.60q); "+
			"add one above the rows, such as name,sku,price, or say which it is with --map HEADING=name",
			firstLine(text.head))
	}
	for i, title := range strings.SplitN(text.head, "\n", headerLine)[:headerLine-1] {
		if strings.Trim(title, ` "`+string(separator)) != "" && !separatorLine().MatchString(title+"\n") {
			warn("Line %d is above the header and is left out: %.60q", i+1, title)
		}
	}
	table := &csvTable{text: text, separator: separator, headerLine: headerLine}
	_, headings, err := table.openAtRows()
	if err != nil {
		return nil, err
	}
	table.headings = headings
	table.layout = newLayout(headings[:table.namedColumns()], mapping)
	table.listing = isListing(headings)
	table.sameWidth = sync.OnceValue(table.rowsHaveSameWidth)
	return rowsFrom(0, table.rows, table.record), nil
}

// csvTable is a CSV file from its header down.
type csvTable struct {
	text       Text
	separator  rune
	headerLine int
	headings   []string
	layout     *layout
	listing    bool        // Bursar wrote it
	sameWidth  func() bool // rowsHaveSameWidth, which few files need
}

func (t *csvTable) openAtRows() (_ *splitter, headings []string, err error) {
	s := newSplitter(t.text.open(), t.separator)
	for range t.headerLine - 1 {
		if err := s.nextLine(); err != nil {
			return nil, nil, err
		}
	}
	header, err := s.nextRow()
	return s, header.Value, err
}

// rows leaves out blank rows and repeats of the header.
func (t *csvTable) rows(yield func(Row[[]string], error) bool) {
	s, _, err := t.openAtRows()
	for err == nil {
		var row Row[[]string]
		row, err = s.nextRow()
		if err == nil && !blank(row.Value) && !slices.Equal(row.Value, t.headings) && !yield(row, nil) {
			return
		}
	}
	if !errors.Is(err, io.EOF) {
		yield(Row[[]string]{}, err)
	}
}

// record puts each cell under its heading.
func (t *csvTable) record(row Row[[]string]) Row[record] {
	columns := len(t.layout.columns)
	r := record{layout: t.layout, cells: make([]cell, min(len(row.Value), columns))}
	for i := range r.cells {
		text := row.Value[i]
		if t.listing {
			text = unescape(text)
		}
		r.cells[i] = cell{text: strings.TrimSpace(text), exact: t.listing && t.separator == ','}
	}
	return Row[record]{Line: row.Line, Value: r, Problem: t.widthProblem(row.Value, columns)}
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
	var rows, width int
	for row, err := range t.rows {
		if err != nil || rows > 0 && len(row.Value) != width {
			return false
		}
		rows++
		width = len(row.Value)
	}
	return rows > 1
}

// widthProblem says what is wrong with the number of cells in a row, or returns "".
func (t *csvTable) widthProblem(cells []string, columns int) string {
	if len(cells) == 1 && columns > 1 {
		return fmt.Sprintf("%.60q is one cell and the header names %d; "+
			"delete it if it is a note, or separate its values with %q", cells[0], columns, t.separator)
	}
	if len(cells) <= columns {
		return ""
	}
	// Empty cells past the header are harmless if every row has them. In one row alone they show that its cells
	// have shifted, as when an unquoted 1,200 splits in two.
	shifted := len(cells) > len(t.headings) && !t.sameWidth()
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
