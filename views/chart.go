package views

import (
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

var eighths = []string{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}

const stepsPerCell = 8

func highest(amounts []domain.Amount) domain.Amount {
	top := domain.Zero
	for _, amount := range amounts {
		if amount.Above(top) {
			top = amount
		}
	}
	return top
}

// level scales an amount to steps, where top has them all. Anything above zero gets one.
func level(amount, top domain.Amount, steps int) int {
	if amount.Sign() <= 0 {
		return 0
	}
	scaled := amount.Mul(domain.Whole(int64(steps))).Div(top, 0)
	return max(int(scaled.Decimal().IntPart()), 1)
}

// dayTone sets today, the last of count days, apart.
func dayTone(day, count int) theme.Tone {
	if day == count-1 {
		return theme.Accent
	}
	return theme.Muted
}

// sparkline has a cell for each day, and a dot for one with no spending.
func sparkline(daily []domain.Amount) (line ui.Line) {
	top := highest(daily)
	for day, amount := range daily {
		steps := level(amount, top, stepsPerCell-1) // short of a full cell, so that rows do not touch
		if steps > 0 {
			line = append(line, ui.Span{Text: eighths[steps], Tone: dayTone(day, len(daily))})
		} else {
			line = append(line, ui.Span{Text: "·", Tone: theme.Border})
		}
	}
	return line
}

// barLayout is how bars share the width of a chart.
type barLayout struct {
	days int // how many fit
	bar  int // the width of one
	gap  int // between two
}

// layOutBars gives each day up to four cells, and keeps a gap between bars if two weeks still fit.
func layOutBars(days, width int) barLayout {
	const widestDay = 4
	perDay := max(min((width+1)/days, widestDay), 1)
	if width >= 2*trendDays {
		perDay = max(perDay, 2)
	}
	bar := max(perDay-1, 1)
	gap := perDay - bar
	return barLayout{days: max(min((width+gap)/perDay, days), 1), bar: bar, gap: gap}
}

func (l barLayout) width() int { return l.days*(l.bar+l.gap) - l.gap }

// barChart draws as many of the last days as fit, under a line with today's figure and over their dates.
func barChart(
	daily []domain.Amount,
	dates []time.Time,
	figure func(domain.Amount) string,
	todaysFigure string,
	width, height int,
) []ui.Line {
	axisWidth := len(figure(highest(daily))) + 1
	layout := layOutBars(len(daily), width-axisWidth)
	first := len(daily) - layout.days
	daily = daily[first:]
	top := highest(daily)
	rows := height - 2

	levels := make([]int, len(daily))
	for day, amount := range daily {
		levels[day] = level(amount, top, rows*stepsPerCell)
	}

	today := ui.Toned(theme.Muted, "today ").Add(theme.Heading, todaysFigure)
	lines := []ui.Line{display.RightAligned(today, axisWidth+layout.width())}
	for row := rows - 1; row >= 0; row-- {
		label := ""
		switch row {
		case rows - 1:
			label = figure(top)
		case 0:
			label = "0"
		}
		line := display.RightAligned(ui.Toned(theme.Muted, label), axisWidth-1).Add(theme.Border, "│")
		for day, steps := range levels {
			stepsInRow := max(min(steps-row*stepsPerCell, stepsPerCell), 0)
			cells := strings.Repeat(eighths[stepsInRow], layout.bar)
			if day < len(daily)-1 {
				cells += strings.Repeat(" ", layout.gap)
			}
			line = append(line, ui.Span{Text: cells, Tone: dayTone(day, len(daily))})
		}
		lines = append(lines, line)
	}
	return append(lines, ui.Toned(theme.Muted, strings.Repeat(" ", axisWidth)+dateAxis(dates[first:], layout)))
}

// dateAxis has dates a week apart, and the last one ends under today.
func dateAxis(dates []time.Time, layout barLayout) string {
	const format = "Jan 2"
	today := dates[layout.days-1].Format(format)
	axis := ""
	for day := 0; day < layout.days; day += 7 {
		date := dates[day].Format(format)
		start := day * (layout.bar + layout.gap)
		if start+len(date)+1+len(today) <= layout.width() {
			axis += strings.Repeat(" ", start-len(axis)) + date
		}
	}
	return axis + strings.Repeat(" ", max(layout.width()-len(axis)-len(today), 0)) + today
}
