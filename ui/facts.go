package ui

import (
	"cmp"
	"slices"
	"strings"

	"bursar/theme"
)

// Fact is one entry of a detail pane or dialog: a labelled value, or a paragraph when it has no
// label. The zero Fact is a blank line.
type Fact struct {
	Label string
	Value Line
	// Block is text of several lines, such as a task's output. It is set off by a bar, so that it
	// cannot pass for facts of ours.
	Block string
	// Outside marks a value that someone else wrote. A dialog gives it few rows, so that it cannot
	// push the figures out of sight.
	Outside bool
}

// Detail is what a pane shows about one row.
type Detail struct {
	Title string
	Facts []Fact
}

const (
	maxLabelWidth = 18
	maxRows       = 5000 // of one pane
	// outsideRows is how many rows an Outside value gets where something is being decided.
	outsideRows = 3
)

// factLayout is the room that facts are laid out in.
type factLayout struct {
	width       int
	rows        int // roughly the most that all the facts take
	outsideRows int // the most that one Outside value takes; 0 for no limit of its own
	labelWidth  int // the most that a label takes; 0 for maxLabelWidth
}

func (l factLayout) lines(facts []Fact) []Line {
	labelWidth := 0
	for _, fact := range facts {
		if fact.Block == "" {
			labelWidth = max(labelWidth, Text(fact.Label).Width())
		}
	}
	labelWidth = min(labelWidth, cmp.Or(l.labelWidth, maxLabelWidth), l.width/2)

	var rows []Line
	for _, fact := range facts {
		room := l.rows - len(rows)
		if room <= 0 {
			break
		}
		if fact.Outside && l.outsideRows > 0 {
			room = min(room, l.outsideRows)
		}
		switch {
		case fact.Block != "":
			rows = append(rows, blockLines(fact, l.width, room)...)
		case fact.Label == "":
			rows = append(rows, wrap(fact.Value, l.width, room)...)
		default:
			label := Toned(theme.Muted, fact.Label)
			for _, row := range wrap(fact.Value, l.width-labelWidth-gap, room) {
				rows = append(rows, slices.Concat(label.Fit(labelWidth), Text(spaces(gap)), row))
				label = nil // only the first row has it
			}
		}
	}
	return rows
}

func blockLines(fact Fact, width, limit int) (rows []Line) {
	if fact.Label != "" {
		rows = append(rows, Toned(theme.Muted, fact.Label))
	}
	bar := Toned(theme.Border, "▏ ")
	for text := range strings.Lines(fact.Block) {
		if len(rows) > limit {
			return append(rows, bar.Add(theme.Muted, "…"))
		}
		text = strings.ReplaceAll(strings.TrimRight(text, "\r\n"), "\t", "  ")
		for _, row := range wrap(Text(text), width-2, limit-len(rows)+1) {
			rows = append(rows, slices.Concat(bar, row))
		}
	}
	return rows
}
