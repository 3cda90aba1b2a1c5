package ui

import "bursar/theme"

// panelsFrom is the height of a screen from which it has room for panels.
const panelsFrom = 14

// panelsHeight returns how many rows of a screen its panels take, 0 if none is shown.
func panelsHeight(panels []Panel, room size) int {
	if room.height < panelsFrom || len(panels) == 0 || panels[0].MinWidth > room.width {
		return 0
	}
	return max(min(room.height*2/5, 20), 8)
}

// drawPanels lays out as many panels as fit side by side. Spare room goes first to those that draw
// more when they have it, and then to all alike.
func drawPanels(t *theme.Theme, panels []Panel, width, height int) (rows []string) {
	if height == 0 {
		return nil
	}
	var frames []box
	spare := width
	for _, panel := range panels {
		if panel.MinWidth > spare {
			break
		}
		spare -= panel.MinWidth
		frames = append(frames, box{
			title:  Toned(theme.Strong, panel.Title),
			tone:   theme.Border,
			width:  panel.MinWidth,
			height: height,
		})
	}

	widths := make([]int, len(frames))
	wanted := make([]int, len(frames))
	for i, frame := range frames {
		widths[i] = frame.width
		frame.width += spare
		wanted[i] = usedWidth(panels[i], frame)
	}
	spare = growInTurns(widths, wanted, spare)

	for i, frame := range frames {
		share := spare / (len(frames) - i)
		spare -= share
		frame.width = widths[i] + share
		rows = beside(rows, frame.draw(t, panels[i].Draw(frame.innerWidth(), frame.innerHeight())))
	}
	return rows
}

// usedWidth returns how much of a box's width a panel fills, the border included.
func usedWidth(panel Panel, frame box) int {
	widest := 0
	for _, line := range panel.Draw(frame.innerWidth(), frame.innerHeight()) {
		widest = max(widest, line.Width())
	}
	return widest + frame.width - frame.innerWidth()
}
