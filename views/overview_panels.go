package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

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
	totals    insight.Totals
	spending  insight.SpendingTotals
	builtin   bool
	midnights []time.Time
	spenders  []insight.ModelSpender
}

// figure shows credits as the totals do: hosted ones in dollars. It rounds a sum that has model calls in it.
func (g accountGroup) figure(amount domain.Amount) string {
	switch hasModelCalls := g.totals.Models.Present; {
	case g.builtin && hasModelCalls:
		return display.InTable(insight.Rough(amount), domain.Credits)
	case g.builtin:
		return display.InTable(amount, domain.Credits)
	case hasModelCalls:
		return display.ShortCredits(amount, domain.USD)
	}
	return display.InTable(amount.Dollars(), domain.USD)
}

// figureSince marks a sum from a time on, if a model call of that time is estimated or unpriced.
func (g accountGroup) figureSince(amount domain.Amount, since time.Time) ui.Line {
	switch {
	case g.totals.Models.DoubtedAt.Before(since):
		return ui.Text(g.figure(amount))
	case amount.Sign() == 0:
		return display.Cost(amount, true)
	}
	return display.Estimate(g.figure(amount))
}

// spent sums the last days, and marks the sum as unsure when the balances that it moves are.
func (g accountGroup) spent(days int) ui.Line {
	if !g.totals.Available.Present && !g.totals.Models.Present {
		return ui.Toned(theme.Muted, "–")
	}
	daily := g.spending.Daily
	sum := g.figureSince(insight.Sum(daily[max(len(daily)-days, 0):]...), g.midnights[insight.Days-days])
	if g.totals.Available.Unsure {
		return ui.Toned(theme.Warn, "▲"+sum.String())
	}
	return sum
}

// accountGroups returns the groups that are shown, the hosted one first.
func accountGroups(snapshot *insight.Snapshot, spending *insight.Spending) (groups []accountGroup) {
	add := func(group accountGroup) {
		group.midnights = spending.Midnights
		for _, spender := range snapshot.ModelSpenders {
			if spender.Builtin == group.builtin {
				group.spenders = append(group.spenders, spender)
			}
		}
		groups = append(groups, group)
	}
	if snapshot.Hosted.HasAccounts {
		add(accountGroup{totals: snapshot.Hosted, spending: spending.Hosted})
	}
	if showsBuiltin(snapshot) || spending.Builtin.Daily != nil {
		add(accountGroup{totals: snapshot.Builtin, spending: spending.Builtin, builtin: true})
	}
	return groups
}

func (s overviewScreen) panels(context.Context) ([]ui.Panel, error) {
	snapshot := s.Snapshot()
	spending := s.Monitor.Last()
	groups := accountGroups(snapshot, spending)

	table := newTotalsTable(groups)
	panels := []ui.Panel{
		{
			Title:    "Totals",
			MinWidth: table.width() + panelFrame,
			Draw:     func(width, height int) []ui.Line { return s.drawTotals(snapshot, table, width, height) },
		},
	}
	for _, group := range groups {
		if group.spenders != nil {
			panels = append(panels, modelsPanel(group.spenders, group.builtin, panels[0].MinWidth))
		}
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
				today := group.figureSince(daily[insight.Days-1], spending.Midnights[insight.Days-1])
				return barChart(daily, spending.Midnights, group.figure, today.String(), width, height)
			},
		}
		top := ui.Panel{
			Title:    wording.Capital(fmt.Sprintf("%stop spenders, %dd", prefix, insight.TopDays)),
			MinWidth: len(group.figure(insight.Sum(daily...))) + topSpendersRoom,
			Draw: func(width, height int) []ui.Line {
				return s.drawTopSpenders(snapshot, spending, group, width, height)
			},
		}
		panels = append(panels, chart)
		// Agents that only call models are ranked in their own panel already.
		spendsCredits := func(habit *insight.Habit) bool { return !s.SellsModelCalls(habit.Account) }
		if group.spenders == nil || slices.ContainsFunc(group.spending.Top, spendsCredits) {
			panels = append(panels, top)
		}
	}
	if len(panels) == 1 {
		nothing := ui.Toned(theme.Muted, fmt.Sprintf("Nothing spent in %d days.", insight.Days))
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
		isPresent := func(g accountGroup) bool { return shownTotals(g.totals, g.builtin)[i].Present }
		if !slices.ContainsFunc(groups, isPresent) {
			continue
		}
		addRow(cmp.Or(labelled.heading, wording.Capital(labelled.label)), func(g accountGroup) ui.Line {
			if total := shownTotals(g.totals, g.builtin)[i]; total.Present {
				return total.inTable()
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
	if len(lines) > height { // the blank row goes before any figure does
		lines = slices.DeleteFunc(lines, func(line ui.Line) bool { return strings.TrimSpace(line.String()) == "" })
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
	week := func(habit *insight.Habit) ui.Line {
		if !s.SellsModelCalls(habit.Account) {
			return ui.Text(group.figure(habit.Week))
		}
		month := insight.SumParts(snapshot.Wallet(habit.Account, habit.Wallet).Parts...)
		inDoubt := insight.InDoubtSince(month, spending.Midnights[insight.Days-insight.TopDays])
		return display.RoundedCost(habit.Week.Dollars(), inDoubt)
	}
	sumWidth := 0
	for _, habit := range top {
		sumWidth = max(sumWidth, week(habit).Width())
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
			display.RightAligned(week(habit), sumWidth+1),
		))
	}
	return lines
}
