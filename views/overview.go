package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

type overviewScreen struct{ *resource.Session }

// concernRow is one line of what needs attention.
type concernRow struct {
	domain.Record
	concern insight.Concern
	more    int           // if set, the line stands for this many more of its kind
	warning *setUpWarning // if set, the line is that and no concern
}

// mostOfAKind keeps one kind of concern from burying the others.
const mostOfAKind = 10

func (s overviewScreen) resource() *resource.Resource {
	type row = concernRow
	return resource.New(s.Session, resource.Screen[row]{
		Name:    resource.Overview,
		Title:   "Overview",
		Help:    "the totals, and what needs attention",
		Compute: s.rows,
		Columns: []resource.Column[row]{
			{Title: "NEEDS ATTENTION", Sort: store.Kind, Cell: concernLabel},
			{
				Title: "WHO",
				Max:   16,
				Sort:  store.DisplayName,
				Cell:  func(r row) ui.Line { return display.Name(r.Record) },
			},
			resource.DescriptionColumn[row]("WHAT"),
			{Title: "AMOUNT", Align: ui.Right, Sort: store.Size, Cell: concernAmount},
			resource.AccountColumn[row](2),
			{Title: "AGE", Align: ui.Right, Drop: 1, Sort: store.At, Cell: s.age},
		},
		Detail:      s.detail,
		Open:        s.open,
		Actions:     s.decisions(),
		LastActions: append([]resource.AnyAction{agentsScreen(s).pauseRowsAgent()}, brakeControl(s).shortcuts()...),
		Options: resource.Options{
			Unlisted: true,
			Tail:     true,
			Panels:   s.panels,
			Empty:    s.empty,
		},
	})
}

func (s overviewScreen) empty(ctx context.Context) (display.Facts, error) {
	warnings, err := s.warningFacts(ctx)
	if err != nil {
		return nil, err
	}
	f, err := s.FirstSteps(ctx)
	if f != nil || err != nil {
		return slices.Concat(warnings, f), err
	}
	for _, account := range s.Snapshot().Health {
		if state := account.State(); state != domain.Fresh {
			f.Warn("%s is %s, so there may be more than this shows.", account.Name, state)
		}
	}
	switch {
	case f == nil && warnings == nil:
		f.Say(theme.Good, "✓ Nothing needs your attention.")
	case f == nil:
		f.Say(theme.Good, "✓ Nothing else needs your attention.")
	}
	return slices.Concat(warnings, f), nil
}

func (s overviewScreen) open(r concernRow) ui.Jump {
	if r.warning != nil {
		return r.warning.jump
	}
	if r.concern.Kind == insight.ConfigFault {
		return ui.Jump{Screen: resource.Rules}
	}
	screen, subject := s.subjectOf(r)
	return ui.Jump{Screen: screen.Name, Key: resource.KeyOf(subject)}
}

func concernLabel(r concernRow) ui.Line {
	switch r.concern.Kind {
	case insight.UnknownOutcome, insight.ConfigFault, insight.AccountFailing,
		insight.Runaway, insight.AtCap, insight.UserBlocked, insight.LoanDefaulted:
		return ui.Toned(theme.Bad, string(r.Kind))
	}
	return ui.Toned(theme.Warn, string(r.Kind))
}

// concernAmount names its unit, since the column mixes them. Dollars are rounded to the cent and say so.
func concernAmount(r concernRow) ui.Line {
	switch {
	case !r.Amount.Known():
		return nil
	case r.concern.InDoubt:
		return display.Estimate(display.Short(r.Amount, r.Unit))
	case r.Unit == domain.USD:
		return ui.Text(display.Short(r.Amount, r.Unit))
	case r.Unit == domain.Tokens:
		return gateFigure(r.Amount, r.Unit)
	}
	return display.CreditsCell(r.Amount).Add(theme.Muted, " cr")
}

// age is empty for a wallet, whose time is only that of its last reading.
func (s overviewScreen) age(r concernRow) ui.Line {
	_, isWallet := r.concern.Row.(domain.Wallet)
	if isWallet || r.At.IsZero() {
		return nil
	}
	return s.Age(r.At)
}

// rows lists what needs attention, the most pressing first.
func (s overviewScreen) rows(ctx context.Context) ([]concernRow, error) {
	snapshot := s.Snapshot()
	report, err := s.Monitor.ReportOn(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	var rows []concernRow
	for rest := withoutRepeatedCaps(report.Concerns); len(rest) > 0; {
		count := 1
		for count < len(rest) && rest[count].Kind == rest[0].Kind {
			count++
		}
		rows = append(rows, rowsOfOneKind(rest[:count], snapshot.Pending)...)
		rest = rest[count:]
	}
	if rows == nil { // the empty screen has the warnings, with the first steps
		return nil, nil
	}
	warnings, err := s.warnings(ctx)
	for _, warning := range warnings {
		rows = append(rows, warning.row())
	}
	return rows, err
}

// withoutRepeatedCaps leaves out that an agent is at its cap if its request for more is listed, which says so too.
func withoutRepeatedCaps(concerns []insight.Concern) []insight.Concern {
	asksForMore := map[string]bool{}
	for _, concern := range concerns {
		if request, isRequest := concern.Row.(domain.Request); isRequest && request.Raise != nil {
			asksForMore[request.Agent] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(concerns), func(concern insight.Concern) bool {
		return concern.Kind == insight.AtCap && asksForMore[concern.Agent]
	})
}

// rowsOfOneKind has a row for each of the first concerns, and one that counts the rest.
func rowsOfOneKind(concerns []insight.Concern, pendingRequests int) (rows []concernRow) {
	kind := concerns[0].Kind
	label := domain.Kind(kind.Label())
	for _, concern := range concerns[:min(len(concerns), mostOfAKind)] {
		row := concernRow{Record: concern.Record, concern: concern}
		row.Seq = resource.SeqFor(concern.Key())
		row.Kind = label
		rows = append(rows, row)
	}
	if len(concerns) <= mostOfAKind {
		return rows
	}

	more := len(concerns) - mostOfAKind
	if kind == insight.Approval { // a report does not list every request
		more = max(more, pendingRequests-mostOfAKind)
	}
	return append(rows, concernRow{
		Record: domain.Record{
			Seq:         resource.SeqFor(string(kind)),
			Kind:        label,
			Description: fmt.Sprintf("and %d more", more),
		},
		concern: concerns[mostOfAKind],
		more:    more,
	})
}

// subjectOf returns the row that a concern is about, and the screen that has it.
func (s overviewScreen) subjectOf(r concernRow) (*resource.Resource, domain.Row) {
	switch subject := r.concern.Row.(type) {
	case domain.JournalEntry:
		return auditScreen(s).resource(), subject
	case domain.Wallet:
		return balancesScreen(s).resource(), subject
	case domain.Request:
		return approvalsScreen(s).resource(), subject
	case domain.Gate:
		return gatesScreen(s).resource(), subject
	case domain.Loan:
		return loansScreen(s).resource(), subject
	case domain.Escrow:
		return escrowsScreen(s).resource(), subject
	case domain.Task:
		return tasksScreen(s).resource(), subject
	}
	return accountsScreen(s).resource(), accountRowOf(s.Snapshot().Account(r.concern.Account))
}

func (s overviewScreen) detail(ctx context.Context, r concernRow) (ui.Detail, error) {
	if r.warning != nil {
		return r.warning.facts.Titled(wording.Capital(r.warning.label))
	}
	if r.concern.Kind == insight.ConfigFault {
		return noticeFacts(s.Tracker.InForce().Notices()...).Titled("Config fault")
	}
	screen, subject := s.subjectOf(r)
	if r.more == 0 {
		return screen.Detail(ctx, subject)
	}
	var f display.Facts
	f.Key(ui.KeyName(s.Keys.Open), "go to the next of them, under "+screen.Name)
	return f.Titled(fmt.Sprintf("%d more: %s", r.more, r.Kind))
}
