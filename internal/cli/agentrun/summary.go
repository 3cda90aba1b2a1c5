package agentrun

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/sanitize"
	"bursar/internal/store"
	"bursar/internal/wording"
)

// Summary is what a run says when its program has ended.
type Summary struct {
	App       *app.App
	Agent     string
	Account   string // the model account whose caps are shown
	Started   time.Time
	WasCalled bool // any request reached the relay
}

// Print says what the run spent, what is left of the agent's caps, and what still waits for the owner.
func (s Summary) Print(ctx context.Context, w io.Writer) error {
	if !s.WasCalled {
		s.say(w, "no call of %s came through Bursar. If it did call a model, it has a base URL of its own or an SDK "+
			"that reads none from the environment, and nothing was counted; see `bursar run --help`.", s.Agent)
		return nil
	}
	spending, err := ReadSpending(ctx, s.App.Store, s.Started)
	if err != nil {
		return err
	}
	if err := s.printModelCalls(w, spending); err != nil {
		return err
	}
	for _, account := range slices.Sorted(maps.Keys(spending.credits)) {
		spent := spending.credits[account]
		s.say(w, "%s spent %s on %s in %s%s.", s.Agent, spent.amount.In(domain.Credits), account,
			wording.Plural(spent.count, "purchase"), spent.doubts())
	}
	if spending.inDoubt > 0 {
		s.say(w, "the outcome of %s is unknown; check `bursar history`.", wording.Plural(spending.inDoubt, "purchase"))
	}
	if err := s.printCaps(ctx, w); err != nil {
		return err
	}
	return s.printRequests(ctx, w)
}

func (Summary) say(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, "bursar:", sanitize.Text(fmt.Sprintf(format, args...)))
}

func (s Summary) printModelCalls(w io.Writer, spending *Spending) error {
	total := spending.total
	switch {
	case total.count > 0:
		s.say(w, "%s spent %s on %s%s.", s.Agent, total.dollars(), wording.Plural(total.count, "model call"),
			total.doubts())
	case len(spending.credits) > 0 || spending.inDoubt > 0: // it has only bought things
	case spending.declined == 0:
		s.say(w, "%s spent nothing: its calls were free, on a subscription, or refused by Bursar.", s.Agent)
	default:
		s.say(w, "%s spent nothing.", s.Agent)
	}
	dearestFirst := func(a, b string) int {
		return cmp.Or(spending.byModel[b].amount.Decimal().Cmp(spending.byModel[a].amount.Decimal()), cmp.Compare(a, b))
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, model := range slices.SortedFunc(maps.Keys(spending.byModel), dearestFirst) {
		used := spending.byModel[model]
		fmt.Fprintf(table, "  %s\t%s\t%s%s\n",
			sanitize.Text(model), wording.Plural(used.count, "call"), used.dollars(), used.doubts())
	}
	if err := table.Flush(); err != nil {
		return err
	}
	if spending.declined > 0 {
		s.say(w, "%s failed at the provider or did not reach it, and cost nothing.",
			wording.Plural(spending.declined, "model call"))
	}
	return nil
}

func (t tally) dollars() string {
	switch {
	case t.unpriced == t.count:
		return "an unknown amount"
	case t.unpriced > 0:
		return "more than " + t.amount.In(domain.USD)
	case t.estimated > 0:
		return "about " + t.amount.In(domain.USD)
	}
	return t.amount.In(domain.USD)
}

// doubts returns " (2 estimated, 1 unpriced)", or "" if every amount is known.
func (t tally) doubts() string {
	var parts []string
	if t.estimated > 0 {
		parts = append(parts, fmt.Sprintf("%d estimated", t.estimated))
	}
	if t.unpriced > 0 {
		parts = append(parts, fmt.Sprintf("%d unpriced", t.unpriced))
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

func (s Summary) printCaps(ctx context.Context, w io.Writer) error {
	enforcer := s.App.Enforcer
	caller := enforcer.Caller(s.Account, s.Agent, true)
	rule, err := enforcer.RuleFor(ctx, s.App.Store, caller)
	if err != nil {
		return err
	}
	caps, err := enforcer.Caps(ctx, s.App.Store, caller, rule)
	for _, use := range caps {
		s.say(w, "%s of its %s is left %s.",
			use.Left().Dollars().In(domain.USD), use.Total().Dollars().In(domain.USD), use.Current())
	}
	return err
}

func (s Summary) printRequests(ctx context.Context, w io.Writer) error {
	pending := store.Query{Agent: s.Agent, Open: true, Statuses: []domain.Status{domain.Pending}}
	requests, err := store.Requests.List(ctx, s.App.Store, pending)
	switch {
	case len(requests) == 1:
		s.say(w, "request %s (%s) waits for you; `bursar` shows it.", requests[0].ID, requests[0].Label())
	case len(requests) > 1:
		s.say(w, "%d requests of %s wait for you; `bursar` shows them.", len(requests), s.Agent)
	}
	return err
}
