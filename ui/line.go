package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"bursar/internal/sanitize"
	"bursar/theme"
)

// Span is text in one tone. It may come from anywhere: it is made harmless as it is drawn.
type Span struct {
	Text string
	Tone theme.Tone
}

// Line is a row of spans. Screens describe everything in lines and never emit escape codes.
type Line []Span

// Text returns a line in the plain tone.
func Text(text string) Line { return Line{{Text: text}} }

// Toned returns a line in one tone.
func Toned(tone theme.Tone, text string) Line { return Line{{text, tone}} }

// Add returns the line with more text at its end.
func (l Line) Add(tone theme.Tone, text string) Line {
	return append(slices.Clip(l), Span{text, tone})
}

// String returns the text alone, made harmless.
func (l Line) String() string {
	var out strings.Builder
	for _, span := range l {
		out.WriteString(sanitize.Text(span.Text))
	}
	return out.String()
}

// maxSpan bounds the work spent on one span of a single row; no terminal is that wide.
const maxSpan = 2048

// shown returns the span as it is drawn on one row, and its width in cells.
func (s Span) shown() (string, int) {
	text := sanitize.Clip(s.Text, maxSpan)
	width := 0
	for _, r := range text {
		if (r < ' ' || r > '~') && !isNarrow(r) {
			return measure(sanitize.Clip(sanitize.Text(text), maxSpan))
		}
		width++
	}
	return text, width
}

// measure returns clean text in a form that does not take a cell from what follows it, and its width. A few
// letters, such as Malayalam's dot reph, share a cell with the next character, so they get a space of their own.
func measure(text string) (string, int) {
	width := ansi.StringWidth(text)
	if ansi.StringWidth(text+" ") == width {
		return text + " ", width
	}
	return text, width
}

// isNarrow reports whether r is one of the harmless one-cell characters that a frame has besides ASCII:
// Latin-1, lines, blocks and our own signs.
func isNarrow(r rune) bool {
	return r >= '°' && r <= 'ÿ' || r >= '─' && r <= '▟' || strings.ContainsRune("…→↑↓▲▸●✓✗–≈", r)
}

// Width returns how many cells the line takes.
func (l Line) Width() (width int) {
	for _, span := range l {
		_, w := span.shown()
		width += w
	}
	return width
}

// Fit returns the line in exactly width cells: padded, or cut with an ellipsis.
func (l Line) Fit(width int) Line { return l.fitInto(make(Line, 0, len(l)+1), width) }

// fitInto is Fit that appends to fitted, which saves paint an allocation for each row.
func (l Line) fitInto(fitted Line, width int) Line {
	for i, span := range l {
		text, w := span.shown()
		if w > width || w == width && l[i+1:].Width() > 0 {
			if width > 0 {
				text, w = Span{Text: head(text, width-1) + "…"}.shown()
				fitted = append(fitted, Span{text, span.Tone})
				width -= w
			}
			break
		}
		fitted = append(fitted, Span{text, span.Tone})
		width -= w
	}
	if width > 0 {
		fitted = append(fitted, Span{Text: spaces(width)})
	}
	return fitted
}

// head returns the start of clean text that fits in width cells.
func head(text string, width int) string {
	if len(text) > width && sanitize.IsASCII(text[:width+1]) {
		return text[:width]
	}
	return ansi.Truncate(sanitize.Clip(text, maxSpan), width, "")
}

const blanks = "                                                                                "

func spaces(n int) string {
	if n <= len(blanks) {
		return blanks[:max(n, 0)]
	}
	return strings.Repeat(" ", n)
}

// paint draws a line in exactly width cells. It is the only way from a Line to the terminal.
func paint(t *theme.Theme, l Line, width int) string {
	var out strings.Builder
	out.Grow(2 * width)
	tone := theme.Plain
	var room [48]Span // enough for most rows, and off the heap
	for _, span := range l.fitInto(room[:0], width) {
		if span.Tone != tone && span.Text != "" {
			out.WriteString(t.Close(tone))
			out.WriteString(t.Open(span.Tone))
			tone = span.Tone
		}
		out.WriteString(span.Text)
	}
	out.WriteString(t.Close(tone))
	return out.String()
}

// wrap breaks a line between words into at most limit rows. Text that is left over overflows the
// last row, which Fit then marks.
func wrap(l Line, width, limit int) []Line {
	width = max(width, 2)
	if l.Width() <= width {
		return []Line{l}
	}
	rows := []Line{nil}
	used := 0 // cells of the last row
	put := func(text string, tone theme.Tone, cells int) {
		rows[len(rows)-1] = append(rows[len(rows)-1], Span{text, tone})
		used += cells
	}
	for _, span := range l {
		for piece := range strings.SplitAfterSeq(sanitize.Text(span.Text), " ") {
			word, spaced := strings.CutSuffix(piece, " ")
			for word != "" {
				_, needs := Span{Text: word}.shown()
				if used+needs <= width {
					put(word, span.Tone, needs)
					break
				}
				if len(rows) == limit {
					put(" "+word, span.Tone, needs)
					return rows
				}
				if needs > width { // too long for any row, so it starts on this one
					start := head(word, width-used)
					put(start, span.Tone, 0)
					word = strings.TrimPrefix(word, start)
				}
				rows = append(rows, nil)
				used = 0
			}
			if spaced && used < width {
				put(" ", span.Tone, 1)
			}
		}
	}
	return rows
}
