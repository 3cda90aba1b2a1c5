package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// The least widths of the panels, besides their widest figure.
const (
	panelFrame      = 4 // borders and padding
	chartRoom       = 19
	topSpendersRoom = 21
	emptyChartWidth = 36
)

// accountGroup is the hosted accounts or the built-in ones, whose figures are never added together.
type accountGroup struct {
	totals   insight.Totals
	spending insight.SpendingTotals
	builtin  bool
}

// figure shows credits as the totals do: hosted ones in dollars.
func (g accountGroup) figure(amount domain.Amount) string {
	if g.builtin {
		return amount.Figure(domain.Credits)
	}
	return amount.Dollars().Figure(domain.USD)
}

// spent sums the last days, and marks the sum as unsure when the balances that it moves are.
func (g accountGroup) spent(days int) ui.Line {
	if !g.totals.Available.Present {
		return ui.Toned(theme.Muted, "–")
	}
	daily := g.spending.Daily
	sum := g.figure(insight.Sum(daily[max(len(daily)-days, 0):]...))
	if g.totals.Available.Unsure {
		return ui.Toned(theme.Warn, "▲"+sum)
	}
	return ui.Text(sum)
}

func (s overviewScreen) panels(context.Context) ([]ui.Panel, error) {
	snapshot := s.Snapshot()
	spending := s.Monitor.Last()
	var groups []accountGroup
	if snapshot.Hosted.HasAccounts {
		groups = append(groups, accountGroup{totals: snapshot.Hosted, spending: spending.Hosted})
	}
	if snapshot.Builtin.HasAccounts {
		groups = append(groups, accountGroup{totals: snapshot.Builtin, spending: spending.Builtin, builtin: true})
	}

	table := newTotalsTable(groups)
	panels := []ui.Panel{
		{
			Title:    "Totals",
			MinWidth: table.width() + panelFrame,
			Draw:     func(width, height int) []ui.Line { return s.drawTotals(snapshot, table, width, height) },
		},
	}
	for _, group := range groups {
		if group.spending.Daily == nil {
			continue
		}
		prefix := ""
		if len(groups) > 1 {
			prefix = hostedOrBuiltin(group.builtin) + " "
		}
		if group.totals.Available.Unsure {
			prefix = "▲ " + prefix
		}
		daily := group.spending.Daily
		chart := ui.Panel{
			Title:    wording.Capital(prefix + "daily spend"),
			MinWidth: len(group.figure(highest(daily))) + chartRoom,
			Draw: func(width, height int) []ui.Line {
				return barChart(daily, spending.Midnights, group.figure, width, height)
			},
		}
		top := ui.Panel{
			Title:    wording.Capital(fmt.Sprintf("%stop spenders, %dd", prefix, insight.TopDays)),
			MinWidth: len(group.figure(insight.Sum(daily...))) + topSpendersRoom,
			Draw: func(width, height int) []ui.Line {
				return s.drawTopSpenders(snapshot, spending, group, width, height)
			},
		}
		panels = append(panels, chart, top)
	}
	if len(panels) == 1 {
		nothing := ui.Toned(theme.Muted, fmt.Sprintf("No credits spent in %d days.", insight.Days))
		panels = append(panels, ui.Panel{
			Title:    "Daily spend",
			MinWidth: emptyChartWidth,
			Draw:     func(int, int) []ui.Line { return []ui.Line{nothing} },
		})
	}
	return panels, nil
}

// totalsTable is rows of a label and then a figure for each group.
type totalsTable [][]ui.Line

func newTotalsTable(groups []accountGroup) totalsTable {
	var table totalsTable
	addRow := func(label string, cell func(g accountGroup) ui.Line) {
		cells := []ui.Line{ui.Toned(theme.Muted, label)}
		for _, group := range groups {
			cells = append(cells, cell(group))
		}
		table = append(table, cells)
	}
	addRow("", func(g accountGroup) ui.Line { return ui.Toned(theme.Muted, hostedOrBuiltin(g.builtin)) })
	for i, labelled := range shownTotals(insight.Totals{}, false) {
		addRow(wording.Capital(labelled.label), func(g accountGroup) ui.Line {
			if total := shownTotals(g.totals, g.builtin)[i]; total.Present {
				return total.exact()
			}
			return ui.Toned(theme.Muted, "–")
		})
	}
	addRow("", func(accountGroup) ui.Line { return nil })
	addRow("Today", func(g accountGroup) ui.Line { return g.spent(1) })
	addRow("Spent 7d", func(g accountGroup) ui.Line { return g.spent(insight.TopDays) })
	addRow("Spent 30d", func(g accountGroup) ui.Line { return g.spent(insight.Days) })
	return table
}

func (t totalsTable) columnWidths() []int {
	widths := make([]int, len(t[0]))
	for _, row := range t {
		for i, cell := range row {
			widths[i] = max(widths[i], cell.Width())
		}
	}
	return widths
}

// width is that of the columns with one space between each two.
func (t totalsTable) width() int {
	total := len(t[0]) - 1
	for _, width := range t.columnWidths() {
		total += width
	}
	return total
}

// drawTotals draws the totals and, if there is room under them, the accounts.
func (s overviewScreen) drawTotals(snapshot *insight.Snapshot, table totalsTable, width, height int) []ui.Line {
	const mostSpare = 10
	widths := table.columnWidths()
	spare := min(width-table.width(), mostSpare) / max(len(widths)-1, 1)

	var lines []ui.Line
	for _, row := range table {
		line := row[0].Fit(widths[0])
		for i, cell := range row[1:] {
			line = append(line, display.RightAligned(cell, widths[i+1]+1+spare)...)
		}
		lines = append(lines, line)
	}
	if height <= len(lines)+len(snapshot.Health) {
		return lines
	}

	lines = append(lines, nil)
	for _, account := range snapshot.Health {
		state := stateLine(s.Session, account)
		name := ui.Toned(theme.Muted, account.Name).Fit(lines[0].Width() - state.Width())
		lines = append(lines, slices.Concat(name, state))
	}
	return lines
}

// drawTopSpenders ranks wallets by the last week, with a sparkline of two weeks if there is room.
func (s overviewScreen) drawTopSpenders(
	snapshot *insight.Snapshot,
	spending *insight.Spending,
	group accountGroup,
	width, height int,
) []ui.Line {
	const widestName = 20
	top := group.spending.Top[:min(len(group.spending.Top), height)]
	if len(top) == 0 {
		return []ui.Line{ui.Toned(theme.Muted, "Nothing spent.")}
	}
	sumWidth := 0
	for _, habit := range top {
		sumWidth = max(sumWidth, len(group.figure(habit.Week)))
	}
	days := insight.TopDays
	if width >= widestName+trendDays+sumWidth {
		days = trendDays
	}

	var lines []ui.Line
	for _, habit := range top {
		wallet := snapshot.Wallet(habit.Account, habit.Wallet)
		wallet.Account = habit.Account // the snapshot may not have it
		wallet.ID = habit.Wallet
		name := ui.Text(walletName(s.Session, wallet))
		if spending.Burn(wallet).Runaway.Known() {
			name = ui.Toned(theme.Bad, "▲"+walletName(s.Session, wallet))
		}
		lines = append(lines, slices.Concat(
			name.Fit(min(width-days-sumWidth-2, widestName)),
			ui.Text(" "),
			sparkline(habit.Daily[insight.Days-days:]),
			display.RightAligned(ui.Text(group.figure(habit.Week)), sumWidth+1),
		))
	}
	return lines
}
