package ui

const (
	defaultMaxWidth = 24 // of a column of text that sets no Max
	flexStartWidth  = 22 // what a Flex column gets before any room is left over
	minTextWidth    = 5
)

// columnWidths gives each column its width, and 0 to those that are empty or do not fit.
//
// Say that ID needs 5 cells, the Flex column TEXT 40, NOTE (Drop 1) 20 and AMOUNT 8, in a room of 50. TEXT
// starts at 22, which with three gaps makes 61. Dropping NOTE and its gap leaves 39, and TEXT takes the other
// 11. In a room of 30, TEXT would be cut to 13 instead. AMOUNT is never cut.
func (t *table) columnWidths(room int) []int {
	widths := make([]int, len(t.columns))
	uncut := make([]int, len(t.columns))
	spare := room + gap // the last column has no gap after it
	for i, column := range t.columns {
		if t.widest[i].total() == 0 {
			continue
		}
		uncut[i] = max(t.widest[i].total(), t.heading(i).Width())
		widths[i] = startWidth(column, uncut[i])
		spare -= widths[i] + gap
	}

	for spare < 0 {
		spare += t.narrow(widths)
	}

	// What is left first uncovers cut text in the Flex columns, and then pads the first of them.
	wanted := make([]int, len(t.columns))
	firstFlex := -1
	for i, column := range t.columns {
		if column.Flex && widths[i] > 0 {
			wanted[i] = uncut[i]
			if firstFlex < 0 {
				firstFlex = i
			}
		}
	}
	spare = growInTurns(widths, wanted, spare)
	if firstFlex >= 0 {
		widths[firstFlex] += spare
	}
	return widths
}

func startWidth(column Column, uncut int) int {
	switch {
	case column.Flex:
		return min(uncut, flexStartWidth)
	case column.Align != Left:
		return uncut
	case column.Max > 0:
		return min(uncut, column.Max)
	}
	return min(uncut, defaultMaxWidth)
}

// narrow gives up the room that is missed least, and returns how many cells that frees: a column that may be
// dropped, else a cell of the widest text, else the last column whole, since a cut figure would mislead.
func (t *table) narrow(widths []int) (freed int) {
	drop := func(i int) int {
		cells := widths[i] + gap
		widths[i] = 0
		return cells
	}
	if i := bestShown(widths, func(i int) int { return t.columns[i].Drop }); i >= 0 {
		return drop(i)
	}
	textToSpare := func(i int) int {
		if t.columns[i].Align != Left {
			return 0
		}
		return widths[i] - minTextWidth
	}
	if i := bestShown(widths, textToSpare); i >= 0 {
		widths[i]--
		return 1
	}
	return drop(bestShown(widths, func(int) int { return 1 }))
}

// bestShown returns the shown column with the highest positive score, the rightmost of equals, or -1.
func bestShown(widths []int, score func(i int) int) int {
	best := -1
	for i, width := range widths {
		if width > 0 && score(i) > 0 && (best < 0 || score(i) >= score(best)) {
			best = i
		}
	}
	return best
}

// growInTurns hands out spare cells one at a time to the widths that are less than wanted, and returns how
// many are left.
func growInTurns(widths, wanted []int, spare int) int {
	for {
		before := spare
		for i := range widths {
			if spare > 0 && widths[i] < wanted[i] {
				widths[i]++
				spare--
			}
		}
		if spare == before {
			return spare
		}
	}
}
