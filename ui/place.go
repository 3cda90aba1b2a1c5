package ui

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
)

// Terminals agree on the width of ASCII and of little else, so the cursor is put in its column after any
// other text. What a terminal draws wider than we measured loses its own end, and moves nothing.

type pieceKind int

const (
	styleCode pieceKind = iota
	blankText
	asciiText
	signText     // one sign, perhaps repeated, that takes at least the cell we count for it
	doubtfulText // words that may take more cells than we count, or fewer
)

// piece is a part of a painted row.
type piece struct {
	kind  pieceKind
	text  string
	width int
}

// placeRow writes a painted row, from the first column, so that its ASCII and its signs land where they were
// laid out. Wrapping must be off.
func placeRow(out *strings.Builder, row string) {
	pieces := splitRow(row)
	if slices.ContainsFunc(pieces, func(p piece) bool { return p.kind == doubtfulText }) {
		// Text that turns out narrower must not leave the last frame showing.
		writePieces(out, withoutDoubtfulText(pieces))
		out.WriteString(ansi.CursorHorizontalAbsolute(1))
	}
	writePieces(out, pieces)
}

func withoutDoubtfulText(pieces []piece) []piece {
	pieces = slices.Clone(pieces)
	for i, p := range pieces {
		if p.kind == doubtfulText {
			pieces[i] = piece{kind: blankText, text: spaces(p.width), width: p.width}
		}
	}
	return pieces
}

func writePieces(out *strings.Builder, pieces []piece) {
	column := 1
	previous := asciiText
	for _, p := range pieces {
		if p.kind == styleCode {
			out.WriteString(p.text)
			continue
		}
		skipped := 0
		if previous == doubtfulText && p.kind == blankText {
			// Text may spill into its padding, but not into the gap before the next column.
			skipped = max(p.width-gap, 0)
		}
		if previous == doubtfulText || previous == signText {
			out.WriteString(ansi.CursorHorizontalAbsolute(column + skipped))
		}
		// After a last joiner, tmux would join the next character that it gets, such as a border.
		out.WriteString(strings.TrimRight(p.text[skipped:], "\u200d"))
		column += p.width
		previous = p.kind
	}
}

// splitRow cuts a row into pieces, measured as ansi.StringWidth measured them for the layout.
func splitRow(row string) []piece {
	pieces := make([]piece, 0, 32)
	for row != "" {
		p := firstPiece(row)
		pieces = append(pieces, p)
		row = row[len(p.text):]
	}
	return pieces
}

func firstPiece(row string) piece {
	if row[0] == ansi.ESC {
		_, rest, _ := strings.Cut(row, "m") // a frame has no other codes than styles
		return piece{kind: styleCode, text: row[:len(row)-len(rest)]}
	}
	first := firstCharacter(row)
	size, width := len(first.text), first.width
	for size < len(row) && row[size] != ansi.ESC {
		next := firstCharacter(row[size:])
		if first.kind == doubtfulText && next.kind == blankText && size+1 < len(row) {
			// The words of a phrase stay together, so that none is written over the end of the one before.
			if firstCharacter(row[size+1:]).kind == doubtfulText {
				next.kind = doubtfulText
			}
		}
		if next.kind != first.kind || first.kind == signText && next.text != first.text {
			break
		}
		size += len(next.text)
		width += next.width
	}
	return piece{kind: first.kind, text: row[:size], width: width}
}

// firstCharacter returns the first character of text, with the marks that it carries.
func firstCharacter(text string) piece {
	if text[0] >= utf8.RuneSelf {
		cluster, width := ansi.FirstGraphemeCluster(text, ansi.GraphemeWidth)
		r, size := utf8.DecodeRuneInString(cluster)
		isSign := isNarrow(r) || r == '−' || unicode.Is(unicode.Sc, r) // an amount's signs are no part of a phrase
		if isSign && size == len(cluster) && width == 1 {
			return piece{kind: signText, text: cluster, width: width}
		}
		return piece{kind: doubtfulText, text: cluster, width: width}
	}
	if len(text) > 1 && text[1] >= utf8.RuneSelf && text[0] != ansi.ESC {
		if r, _ := utf8.DecodeRuneInString(text[1:]); unicode.IsMark(r) {
			marks, width := ansi.FirstGraphemeCluster(text[1:], ansi.GraphemeWidth)
			return piece{kind: doubtfulText, text: text[:1+len(marks)], width: 1 + width}
		}
	}
	if text[0] == ' ' {
		return piece{kind: blankText, text: " ", width: 1}
	}
	return piece{kind: asciiText, text: text[:1], width: 1}
}
