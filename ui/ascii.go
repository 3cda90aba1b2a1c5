package ui

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/text/unicode/norm"
)

// encode returns a frame or a title in the characters that the terminal has.
func (a *App) encode(text string) string {
	if a.Theme.ASCII() {
		return toASCII(text)
	}
	return text
}

// toASCII replaces every other character by ASCII of the same width.
func toASCII(text string) string {
	var out strings.Builder
	for text != "" {
		if text[0] < utf8.RuneSelf {
			out.WriteByte(text[0])
			text = text[1:]
			continue
		}
		cluster, width := ansi.FirstGraphemeCluster(text, ansi.GraphemeWidth)
		base, _ := utf8.DecodeRuneInString(norm.NFD.String(cluster)) // a letter without its accents
		out.WriteString(strings.Repeat(asciiFor(base), width))
		text = text[len(cluster):]
	}
	return out.String()
}

// asciiSigns has the signs that each ASCII character stands for.
var asciiSigns = [...]struct{ ascii, signs string }{
	{"-", "─–—−·"},
	{"|", "│▏"},
	{"+", "╭╮╰╯"},
	{">", "▸›→»"},
	{"<", "◂←«"},
	{"^", "↑"},
	{"v", "↓"},
	{"!", "▲"},
	{"*", "✓●•"},
	{"o", "○"},
	{"x", "✗×"},
	{"~", "≈"},
	{".", "…░"},
	{"_", "▁▂"},
	{"=", "▃▄▅"},
	{"#", "▆▇█■"},
	{"'", "‘’"},
	{`"`, "“”„"},
	{"E", "€"},
	{"L", "£"},
	{"Y", "¥"},
}

func asciiFor(r rune) string {
	if r > ' ' && r <= '~' {
		return string(r)
	}
	for _, entry := range asciiSigns {
		if strings.ContainsRune(entry.signs, r) {
			return entry.ascii
		}
	}
	if unicode.Is(unicode.Braille, r) { // the spinner's dots
		return "*"
	}
	return "?"
}
