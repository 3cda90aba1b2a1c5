package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// concern is one line of what needs attention. It leads to the row that it is about.
type concern struct {
	domain.Record
	of   insight.Concern
	more int // if set, the line stands for this many more of its kind
}

// mostOfAKind keeps one kind of concern from burying the others.
const mostOfAKind = 10

func (s *session) overview() resource[concern] {
	register := registerAction[concern](s)
	register.screenOnly = true
	return resource[concern]{
		session: s, name: "overview", title: "Overview", help: "the totals, and what needs attention",
		rows: computed[concern](s.concerns), unlisted: true, tail: true,
		columns: []column[concern]{
			{title: "NEEDS ATTENTION", sort: store.Kind, cell: func(c concern) ui.Line { return ui.Toned(concernTone(c.of.Kind), string(c.Kind)) }},
			{title: "WHO", max: 16, sort: store.DisplayName, cell: func(c concern) ui.Line { return who(c.Record) }},
			descriptionColumn[concern]("WHAT"),
			{title: "AMOUNT", align: ui.Right, sort: store.Size, cell: stake},
			accountColumn[concern](2),
			{title: "AGE", align: ui.Right, drop: 1, sort: store.At, cell: s.concernAge},
		},
		detail:  s.concernDetail,
		open:    func(c concern) ui.Jump { return s.leadOf(c).jump },
		panels:  s.overviewPanels,
		actions: append([]action[concern]{register, pauseAction[concern](s)}, brakeActions[concern](s)...),
		empty: func(ctx context.Context) (facts, error) {
			f, err := s.firstSteps(ctx)
			if f != nil {
				return f, err
			}
			for _, h := range s.seen().health {
				if state := h.State(); state != domain.Fresh {
					f.warn("%s is %s, so there may be more than this shows.", h.Name, state)
				}
			}
			if f == nil {
				f.say(theme.Good, "✓ Nothing needs your attention.")
			}
			return f, err
		},
	}
}

func concernTone(kind insight.Kind) theme.Tone {
	if slices.Contains([]insight.Kind{insight.UnknownOutcome, insight.AccountFailing, insight.Runaway, insight.UserBlocked, insight.LoanDefaulted}, kind) {
		return theme.Bad
	}
	return theme.Warn
}

// stake names its unit, since the column mixes them. Dollars are rounded to the cent and say so.
func stake(c concern) ui.Line {
	switch {
	case !c.Amount.Known():
		return nil
	case c.Unit == domain.USD:
		return ui.Text(totalPart{total: total{amount: c.Amount}, unit: domain.USD}.brief().String())
	case c.Unit == domain.Tokens:
		return gateFigure(c.Amount, c.Unit)
	}
	return credits(c.Amount).Add(theme.Muted, " cr")
}

// concernAge is empty for a wallet, whose time is only that of its last reading.
func (s *session) concernAge(c concern) ui.Line {
	if _, wallet := c.of.Row.(domain.Wallet); wallet || c.At.IsZero() {
		return nil
	}
	return s.age(c.At)
}

// concerns lists what needs attention, the most pressing first.
func (s *session) concerns(ctx context.Context) (rows []concern, err error) {
	now := s.seen()
	report, err := now.report(ctx)
	if err != nil {
		return nil, err
	}
	for rest := report.Concerns; len(rest) > 0; {
		kind, count := rest[0].Kind, 1
		for count < len(rest) && rest[count].Kind == kind {
			count++
		}
		for _, c := range rest[:min(count, mostOfAKind)] {
			row := concern{Record: c.Record, of: c}
			row.Seq, row.Kind = seqFor(c.Key()), domain.Kind(kind.Label())
			rows = append(rows, row)
		}
		if more := count - mostOfAKind; more > 0 {
			if kind == insight.Approval {
				more = max(more, now.pending-mostOfAKind)
			}
			rows = append(rows, concern{
				Record: domain.Record{Seq: seqFor(string(kind)), Kind: domain.Kind(kind.Label()), Description: fmt.Sprintf("and %d more", more)},
				of:     rest[mostOfAKind], more: more,
			})
		}
		rest = rest[count:]
	}
	return rows, nil
}

// lead is where a concern's row is, and its detail as that screen shows it.
type lead struct {
	jump   ui.Jump
	detail func(ctx context.Context) (ui.Detail, error)
}

func leadTo[T domain.Row](on resource[T], row T) lead {
	return lead{ui.Jump{Screen: on.name, Key: keyOf(row)}, func(ctx context.Context) (ui.Detail, error) { return on.detail(ctx, row) }}
}

func (s *session) leadOf(c concern) lead {
	switch row := c.of.Row.(type) {
	case domain.JournalEntry:
		return leadTo(s.audit(), row)
	case domain.Wallet:
		return leadTo(s.balances(), row)
	case domain.Request:
		return leadTo(s.approvals(), row)
	case domain.Gate:
		return leadTo(s.gates(), row)
	case domain.Loan:
		return leadTo(s.loans(), row)
	case domain.Escrow:
		return leadTo(s.escrows(), row)
	case domain.Task:
		return leadTo(s.tasks(), row)
	}
	h := s.seen().account(c.of.Account)
	return leadTo(s.accounts(), accountRow{domain.Record{Seq: seqFor(h.Name), Account: h.Name, ID: h.Name, Status: domain.Status(h.State()), At: h.ReadAt}, h})
}

func (s *session) concernDetail(ctx context.Context, c concern) (ui.Detail, error) {
	to := s.leadOf(c)
	if c.more == 0 {
		return to.detail(ctx)
	}
	var f facts
	f.key("enter", "go to the next of them, under "+to.jump.Screen)
	return f.titled(fmt.Sprintf("%d more: %s", c.more, c.Kind))
}
