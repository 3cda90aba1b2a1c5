package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/fleet"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// concern is one line of what needs attention. It leads to the row that it is about.
type concern struct {
	fleet.Record
	tone   theme.Tone
	jump   ui.Jump
	detail func(ctx context.Context) (ui.Detail, error)
}

// mostOfAKind keeps one kind of concern from burying the others.
const mostOfAKind = 50

func (s *Session) overview() resource[concern] {
	register := registerAction[concern](s)
	register.screenOnly = true
	return resource[concern]{
		Session: s, name: "overview", title: "Overview", help: "the totals, and what needs attention",
		rows: computed[concern](s.concerns), unlisted: true, tail: true,
		columns: []column[concern]{
			{title: "NEEDS ATTENTION", sort: store.Kind, cell: func(c concern) ui.Line { return ui.Toned(c.tone, c.Kind) }},
			whoColumn[concern]("WHO"),
			descriptionColumn[concern]("WHAT"),
			{title: "AMOUNT", align: ui.Point, sort: store.Size, cell: func(c concern) ui.Line { return actionAmount(fleet.Action{Record: c.Record}) }},
			ageColumn[concern](s),
		},
		detail:  func(ctx context.Context, c concern) (ui.Detail, error) { return c.detail(ctx) },
		open:    func(c concern) ui.Jump { return c.jump },
		panels:  s.overviewPanels,
		actions: []action[concern]{register},
		empty: func(ctx context.Context) (facts, error) {
			f, err := s.firstSteps(ctx)
			if f == nil {
				f.say(theme.Good, "✓ Nothing needs your attention.")
			}
			return f, err
		},
	}
}

// raise turns a screen's rows into concerns; what returns "" for those that are fine.
func raise[T fleet.Row](on resource[T], rows []T, tone theme.Tone, kind string, what func(T) string) (concerns []concern) {
	for _, row := range rows {
		c := concern{Record: row.Base(), tone: tone, jump: ui.Jump{Screen: on.name, Key: keyOf(row)}}
		if c.Description = what(row); c.Description != "" && len(concerns) < mostOfAKind {
			c.Seq, c.Kind = seqFor(kind, c.Account, c.ID), kind
			c.detail = func(ctx context.Context) (ui.Detail, error) { return on.detail(ctx, row) }
			concerns = append(concerns, c)
		}
	}
	return concerns
}

func when(condition bool, format string, args ...any) string {
	if !condition {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

// concerns lists what needs attention, the most pressing kind first.
func (s *Session) concerns(ctx context.Context) ([]concern, error) {
	now := s.seen()
	accounts, err := s.accountRows(ctx)
	if err != nil {
		return nil, err
	}
	requests, err := store.Approvals.First(ctx, s.Store, store.Query{Urgent: true}, mostOfAKind)
	return slices.Concat(
		raise(s.audit(), now.actions, theme.Bad, "unknown outcome", func(a fleet.Action) string {
			return when(a.Status == fleet.Unknown, "%s %s may or may not have happened", a.Kind, a.Target)
		}),
		raise(s.accounts(), accounts, theme.Bad, "account failing", func(a accountRow) string { return a.Description }),
		raise(s.approvals(), requests, theme.Warn, "approval", func(a fleet.Approval) string { return a.Label() + " " }),
		raise(s.loans(), now.loans, theme.Bad, "loan defaulted", func(l fleet.Loan) string {
			return when(l.Status == fleet.Defaulted, "still owes %s", l.Outstanding().In(l.Unit))
		}),
		raise(s.balances(), now.wallets, theme.Bad, "at the limit", func(w fleet.Wallet) string {
			return when(w.Status == fleet.HardGate, "has used %s of %s", percent(w.Used()), w.Limit.In(w.Unit))
		}),
		raise(s.escrows(), now.escrows, theme.Warn, "escrow open", func(e fleet.Escrow) string {
			return when(e.Status == fleet.Disputed || s.Store.Now().Sub(e.At) > day, "%s: %s", e.Status, e.Description)
		}),
	), err
}

func (s *Session) overviewPanels(context.Context) ([]ui.Panel, error) {
	now := s.seen()
	return []ui.Panel{
		{Title: "Totals", MinWidth: 36, Draw: func(width, _ int) []ui.Line { return totalsPanel(now, width) }},
		{Title: "Accounts", MinWidth: 40, Draw: func(width, _ int) (lines []ui.Line) {
			for _, h := range now.health {
				lines = append(lines, slices.Concat(ui.Text(h.Name).Fit(width-24), ui.Toned(theme.Muted, where(h.Account)).Fit(11), s.state(h)))
			}
			return lines
		}},
	}, nil
}

// totalsPanel has a column for hosted accounts and one for built-in ones.
func totalsPanel(now *situation, width int) []ui.Line {
	lines := []ui.Line{ui.Text("").Fit(10)}
	for _, part := range now.hosted.parts(false) {
		lines = append(lines, ui.Toned(theme.Muted, strings.ToUpper(part.label[:1])+part.label[1:]).Fit(10))
	}
	column := (width - 10) / 2
	if !now.hosted.any || !now.builtin.any {
		column = width - 10
	}
	put := func(row int, figure ui.Line) {
		lines[row] = slices.Concat(lines[row], ui.Text(strings.Repeat(" ", max(column-figure.Width(), 1))), figure)
	}
	for _, side := range []struct {
		totals
		builtin bool
	}{{now.hosted, false}, {now.builtin, true}} {
		if !side.any {
			continue
		}
		put(0, ui.Toned(theme.Muted, where(fleet.Account{Builtin: side.builtin})))
		for i, part := range side.parts(side.builtin) {
			if part.present {
				put(i+1, part.figure())
			} else {
				put(i+1, ui.Toned(theme.Muted, "–"))
			}
		}
	}
	return lines
}
