package views

import (
	"sync/atomic"

	"bursar/internal/domain"
	"bursar/ui"
)

// shownRow is a row as the frame holds it, whatever its kind, so that the frame's list is compiled once.
// It keeps its cells for the next frame, and for other sessions that show the same window.
type shownRow struct {
	domain.Row
	serial int64 // tells this reading of the row from any other
	drawn  atomic.Pointer[drawnCells]
}

// drawnCells hold for one situation and one second, which is all that a cell depends on besides its row.
type drawnCells struct {
	situation *situation
	second    int64
	cells     []ui.Line
}

func (b *Board) cellsOf(row *shownRow, draw func(domain.Row) []ui.Line) []ui.Line {
	now := drawnCells{situation: b.seen(), second: b.Store.Now().Unix()}
	if last := row.drawn.Load(); last != nil && last.situation == now.situation && last.second == now.second {
		return last.cells
	}
	now.cells = draw(row.Row)
	row.drawn.Store(&now)
	return now.cells
}
