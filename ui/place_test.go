package ui

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"bursar/theme"
)

// drawRow is one row of a terminal that does not wrap, and gives every character but ASCII the same width.
// It starts full of '#', and has '?' in the cells of those characters.
func drawRow(written string, width, otherWidth int) string {
	cells := []byte(strings.Repeat("#", width))
	at := 0
	put := func(b byte) {
		cells[min(at, width-1)] = b
		at++
	}
	parser := ansi.NewParser()
	parser.SetHandler(ansi.Handler{
		Print: func(r rune) {
			if r < utf8.RuneSelf {
				put(byte(r))
				return
			}
			for range otherWidth {
				put('?')
			}
		},
		HandleCsi: func(cmd ansi.Cmd, params ansi.Params) {
			if cmd.Final() == 'G' {
				column, _, _ := params.Param(0, 1)
				at = column - 1
			}
		},
	})
	parser.Parse([]byte(written))
	return string(cells)
}

func FuzzAnAmountStaysPutAtAnyWidth(f *testing.F) {
	for _, text := range []string{
		"किताबों की खरीदारी", "⚠️ disk low", "crème brûlée ───", "x\u0d4e", "\u093e 99", "1️⃣",
		strings.Repeat("की9", 40), strings.Repeat("e\u0301\u0302\u0303\u0304", 400), strings.Repeat("\u200b", 900),
	} {
		f.Add(text, uint16(60))
		f.Add(text, uint16(900))
	}
	colours := theme.New(func(string) string { return "" })
	f.Fuzz(func(t *testing.T, text string, size uint16) {
		width := min(max(int(size), minWidth), maxWidth)
		table := newTable([]Column{{Title: "TEXT", Flex: true}, {Title: "AMOUNT", Align: Right}})
		cells := []Line{Text("a" + text), Text("1,280.50")}
		rows := table.draw(colours, []tableRow{{cells: cells}, {cells: cells, selected: true}}, width)
		end := strings.Index(ansi.Strip(rows[0]), "AMOUNT") + len("AMOUNT")
		for _, row := range rows[1:] {
			var written strings.Builder
			placeRow(&written, row)
			for otherWidth := range 4 {
				drawn := drawRow(written.String(), width, otherWidth)
				if !strings.HasSuffix(drawn[:end], "  1,280.50") || strings.TrimSpace(drawn[end:]) != "" {
					t.Fatalf("at width %d, the amount does not end in column %d: %q", otherWidth, end, drawn)
				}
				if otherWidth > 0 && !strings.Contains(text, "#") && strings.Contains(drawn, "#") {
					t.Fatalf("at width %d, the last frame shows through: %q", otherWidth, drawn)
				}
			}
		}
	})
}

func TestASCIIKeepsEveryWidth(t *testing.T) {
	const row = "╭─ café… ≈€5 日本 ▲ ⠋╮"
	if got, want := toASCII(row), "+- cafe. ~E5 ???? ! *+"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
