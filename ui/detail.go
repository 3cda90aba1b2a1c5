package ui

import (
	"reflect"

	"bursar/theme"
)

// detailMsg is the reply to a load of a row's detail.
type detailMsg struct {
	id     int
	detail Detail
	err    error
}

// detailPane shows the row under the cursor: beside or below the table, or zoomed to the whole screen.
type detailPane struct {
	env    *env
	size   size // of the whole screen
	rowKey string
	detail Detail
	loaded bool
	loader loader
	zoomed bool
	text   pager // up to date only while zoomed
}

// setRow empties the pane if the cursor is on another row. A zoomed detail closes when its row goes, rather
// than turn into another row's.
func (p *detailPane) setRow(key string) {
	if key == p.rowKey {
		return
	}
	p.loader.stop()
	p.rowKey = key
	p.detail = Detail{}
	p.loaded = false
	p.zoomed = false
	p.text = pager{}
}

func (p *detailPane) show(detail Detail, err error) {
	if err != nil {
		detail = Detail{Title: "No detail", Facts: errorFacts(err)}
	}
	if p.loaded && reflect.DeepEqual(detail, p.detail) {
		return // most reloads change nothing, and a zoomed detail may have thousands of rows to paint
	}
	p.detail = detail
	p.loaded = true
	p.fillPager()
}

func (p *detailPane) setZoomed(zoomed bool) {
	p.zoomed = zoomed
	p.fillPager()
}

func (p *detailPane) setSize(room size) {
	p.size = room
	p.fillPager()
}

// holding lets keys go on without the detail, unless they would scroll it.
func (p *detailPane) holding() hold {
	held := p.loader.wait.holding()
	held.keys = held.keys && p.zoomed && !p.loaded
	return held
}

func (p *detailPane) zoomedBox() box {
	return box{
		title:  Toned(theme.Strong, p.detail.Title),
		tone:   theme.Accent,
		width:  p.size.width,
		height: p.size.height,
	}
}

func (p *detailPane) fillPager() {
	if !p.zoomed {
		return
	}
	frame := p.zoomedBox()
	layout := factLayout{width: frame.innerWidth(), rows: maxRows}
	p.text.setLines(p.env.theme, layout.lines(p.detail.Facts), layout.width)
	p.text.setHeight(frame.innerHeight(), p.size.terminalHeight)
}

func (p *detailPane) drawZoomed() []string {
	frame := p.zoomedBox()
	frame.foot = p.text.note()
	return frame.drawPainted(p.env.theme, p.text.rows())
}

// draw shows as much as fits in a box and, if canZoom, how to see the rest.
func (p *detailPane) draw(frame box, canZoom bool) []string {
	frame.title = Toned(theme.Strong, p.detail.Title)
	layout := factLayout{
		width:       frame.innerWidth(),
		rows:        frame.innerHeight() + 1, // one more than fits, to learn whether there are more
		outsideRows: 2 * outsideRows,
	}
	rows := layout.lines(p.detail.Facts)
	if len(rows) > frame.innerHeight() && canZoom {
		frame.foot = hintLine(hintFor(p.env.keys.Open, "more"))
	}
	return frame.draw(p.env.theme, rows)
}
