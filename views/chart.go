package views

import (
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/theme"
	"bursar/ui"
)

var eighths = []string{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}

func highest(amounts []domain.Amount) domain.Amount {
	top := domain.Zero
	for _, amount := range amounts {
		if amount.Above(top) {
			top = amount
		}
	}
	return top
}

// level scales an amount to steps. Anything above zero gets one.
func level(amount, top domain.Amount, steps int) int {
	if amount.Sign() <= 0 {
		return 0
	}
	return max(int(amount.Mul(domain.Whole(int64(steps))).Div(top, 0).Decimal().IntPart()), 1)
}

// dayTone sets today, the last of count days, apart.
func dayTone(i, count int) theme.Tone {
	if i == count-1 {
		return theme.Accent
	}
	return theme.Muted
}

// sparkline has a cell for each day, and a dot for one with no spending.
func sparkline(daily []domain.Amount) (line ui.Line) {
	top := highest(daily)
	for i, amount := range daily {
		if n := level(amount, top, 7); n > 0 { // short of a full cell, so that rows do not touch
			line = append(line, ui.Span{Text: eighths[n], Tone: dayTone(i, len(daily))})
		} else {
			line = append(line, ui.Span{Text: "·", Tone: theme.Border})
		}
	}
	return line
}

// barChart draws as many of the last days as fit, under a line with today's figure and over their dates.
func barChart(daily []domain.Amount, starts []time.Time, figure func(domain.Amount) string, width, height int) []ui.Line {
	const widestDay = 4
	axis := len(figure(highest(daily))) + 1
	pitch := max(min((width-axis+1)/len(daily), widestDay), 1)
	if width-axis >= 2*trendDays {
		pitch = max(pitch, 2)
	}
	bar := max(pitch-1, 1)
	count := max(min((width-axis+pitch-bar)/pitch, len(daily)), 1)
	daily, starts = daily[len(daily)-count:], starts[len(daily)-count:]
	top, rows, plot := highest(daily), height-2, count*pitch-(pitch-bar)

	lines := []ui.Line{rightAligned(ui.Toned(theme.Muted, "today ").Add(theme.Heading, figure(daily[count-1])), axis+plot)}
	levels := make([]int, count)
	for i, amount := range daily {
		levels[i] = level(amount, top, rows*8)
	}
	for row := rows - 1; row >= 0; row-- {
		label := map[int]string{0: "0", rows - 1: figure(top)}[row]
		line := rightAligned(ui.Toned(theme.Muted, label), axis-1).Add(theme.Border, "│")
		for i, n := range levels {
			cells := strings.Repeat(eighths[max(min(n-row*8, 8), 0)], bar)
			if i < count-1 {
				cells += strings.Repeat(" ", pitch-bar)
			}
			line = append(line, ui.Span{Text: cells, Tone: dayTone(i, count)})
		}
		lines = append(lines, line)
	}
	// Dates stand a week apart, and the last one ends under today.
	const layout = "Jan 2"
	last := starts[count-1].Format(layout)
	dates := ""
	for i := 0; i < count; i += 7 {
		if date := starts[i].Format(layout); i*pitch+len(date)+1+len(last) <= plot {
			dates += strings.Repeat(" ", i*pitch-len(dates)) + date
		}
	}
	dates += strings.Repeat(" ", max(plot-len(dates)-len(last), 0)) + last
	return append(lines, ui.Toned(theme.Muted, strings.Repeat(" ", axis)+dates))
}
