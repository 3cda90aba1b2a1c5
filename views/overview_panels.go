package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// panelFrame is the width of a panel's borders and padding.
const panelFrame = 4

// side is the hosted accounts or the built-in ones, whose figures are never added together.
type side struct {
	totals
	insight.Side
	builtin bool
}

func (d side) name() string { return where(domain.Account{Builtin: d.builtin}) }

// figure shows credits as the totals do: hosted ones in dollars.
func (d side) figure(amount domain.Amount) string {
	if d.builtin {
		return amount.Figure(domain.Credits)
	}
	return amount.Dollars().Figure(domain.USD)
}

// spent marks a sum as unsure when the balances that it moves are.
func (d side) spent(days int) ui.Line {
	if !d.available.present {
		return ui.Toned(theme.Muted, "–")
	}
	sum := d.figure(insight.Sum(d.Daily[max(len(d.Daily)-days, 0):]...))
	if d.available.unsure {
		return ui.Toned(theme.Warn, "▲"+sum)
	}
	return ui.Text(sum)
}

func (s *session) overviewPanels(context.Context) ([]ui.Panel, error) {
	now, spending := s.seen(), s.spending()
	sides := slices.DeleteFunc([]side{{now.hosted, spending.Hosted, false}, {now.builtin, spending.Builtin, true}}, func(d side) bool { return !d.any })
	table := totalsTable(sides)
	least := table.width()
	panels := []ui.Panel{{Title: "Totals", MinWidth: least + panelFrame, Draw: func(width, height int) []ui.Line {
		return s.totalsPanel(now, table, width, height)
	}}}
	for _, d := range sides {
		if d.Daily == nil {
			continue
		}
		prefix := ""
		if len(sides) > 1 {
			prefix = d.name() + " "
		}
		if d.available.unsure {
			prefix = "▲ " + prefix
		}
		panels = append(panels,
			ui.Panel{Title: wording.Capital(prefix + "daily spend"), MinWidth: len(d.figure(highest(d.Daily))) + 19, Draw: func(width, height int) []ui.Line {
				return barChart(d.Daily, spending.Midnights, d.figure, width, height)
			}},
			ui.Panel{Title: wording.Capital(fmt.Sprintf("%stop spenders, %dd", prefix, insight.TopDays)), MinWidth: len(d.figure(insight.Sum(d.Daily...))) + 21, Draw: func(width, height int) []ui.Line {
				return s.topSpenders(now, spending, d, width, height)
			}})
	}
	if len(panels) == 1 {
		panels = append(panels, ui.Panel{Title: "Daily spend", MinWidth: 36, Draw: func(int, int) []ui.Line {
			return []ui.Line{ui.Toned(theme.Muted, fmt.Sprintf("No credits spent in %d days.", insight.Days))}
		}})
	}
	return panels, nil
}

// figures is rows of a label and a figure for each side.
type figures [][]ui.Line

func totalsTable(sides []side) figures {
	var table figures
	row := func(label string, cell func(d side) ui.Line) {
		cells := []ui.Line{ui.Toned(theme.Muted, label)}
		for _, d := range sides {
			cells = append(cells, cell(d))
		}
		table = append(table, cells)
	}
	row("", func(d side) ui.Line { return ui.Toned(theme.Muted, d.name()) })
	for i, part := range (totals{}).parts(false) {
		row(wording.Capital(part.label), func(d side) ui.Line {
			if part := d.parts(d.builtin)[i]; part.present {
				return part.figure()
			}
			return ui.Toned(theme.Muted, "–")
		})
	}
	row("", func(side) ui.Line { return nil })
	row("Today", func(d side) ui.Line { return d.spent(1) })
	row("Spent 7d", func(d side) ui.Line { return d.spent(insight.TopDays) })
	row("Spent 30d", func(d side) ui.Line { return d.spent(insight.Days) })
	return table
}

func (t figures) column(i int) (width int) {
	for _, row := range t {
		width = max(width, row[i].Width())
	}
	return width
}

func (t figures) width() int {
	width := -1
	for i := range t[0] {
		width += t.column(i) + 1
	}
	return width
}

// totalsPanel has the totals and, if there is room under them, the accounts.
func (s *session) totalsPanel(now *situation, table figures, width, height int) (lines []ui.Line) {
	const roomy = 10
	width = min(width, table.width()+roomy)
	spare := (width - table.width()) / max(len(table[0])-1, 1)
	widths := make([]int, len(table[0]))
	for i := range widths {
		widths[i] = table.column(i)
	}
	for _, row := range table {
		line := row[0].Fit(widths[0])
		for i, cell := range row[1:] {
			line = append(line, rightAligned(cell, widths[i+1]+1+spare)...)
		}
		lines = append(lines, line)
	}
	if height > len(lines)+len(now.health) {
		lines = append(lines, nil)
		for _, h := range now.health {
			state := s.state(h)
			lines = append(lines, slices.Concat(ui.Toned(theme.Muted, h.Name).Fit(lines[0].Width()-state.Width()), state))
		}
	}
	return lines
}

// topSpenders ranks wallets by the last week, with a sparkline of two weeks if there is room.
func (s *session) topSpenders(now *situation, spending *insight.Spending, d side, width, height int) (lines []ui.Line) {
	const widestName = 20
	top := d.Top[:min(len(d.Top), height)]
	if len(top) == 0 {
		return []ui.Line{ui.Toned(theme.Muted, "Nothing spent.")}
	}
	sums := 0
	for _, h := range top {
		sums = max(sums, len(d.figure(h.Week)))
	}
	days := insight.TopDays
	if width >= widestName+trendDays+sums {
		days = trendDays
	}
	for _, h := range top {
		w := now.wallet(h.Account, h.Wallet)
		w.Account, w.ID = h.Account, h.Wallet
		name := ui.Text(s.walletName(w))
		if spending.Burn(w).Runaway.Known() {
			name = ui.Toned(theme.Bad, "▲"+s.walletName(w))
		}
		lines = append(lines, slices.Concat(name.Fit(min(width-days-sums-2, widestName)), ui.Text(" "),
			sparkline(h.Daily[insight.Days-days:]), rightAligned(ui.Text(d.figure(h.Week)), sums+1)))
	}
	return lines
}
