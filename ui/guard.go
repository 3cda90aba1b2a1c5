package ui

import "time"

const (
	// armAfter is how long a dialog must have been open. Keys typed ahead arrive at once.
	armAfter = 200 * time.Millisecond
	// repeatGap is longer than the gap between the repeats of a held key.
	repeatGap = 130 * time.Millisecond
)

// guard tells a deliberate confirmation from a key that was buffered or is being held down.
type guard struct {
	opened  time.Time
	last    time.Time // when the confirming key last arrived
	presses int
}

type verdict int

const (
	refuse verdict = iota
	accept
	// acceptIfLast is for a press after a refused one. The first repeat of a held key looks just
	// like it, but is followed by more within repeatGap.
	acceptIfLast
)

// press judges one press of the confirming key. In a dialog that opened at 0 ms, a key that is held down from
// 50 ms repeats at 550 ms, 580 ms and so on. The first press is refused as early. The second gets
// acceptIfLast, and the third, refused for following within repeatGap, takes that back.
func (g *guard) press(now time.Time) verdict {
	early := now.Sub(g.opened) < armAfter || now.Sub(g.last) < repeatGap
	g.last = now
	g.presses++
	switch {
	case early:
		return refuse
	case g.presses > 1:
		return acceptIfLast
	}
	return accept
}
