package views

import (
	"cmp"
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

// How many lines each list of a request's background gets.
const (
	mostPrecedents   = 5
	mostTransactions = 10
)

// requestContext returns what helps to decide a request, or nil if it is decided already.
func (s approvalsScreen) requestContext(ctx context.Context, a domain.Request) (*insight.Context, error) {
	if !a.Open() {
		return nil, nil
	}
	if err := readSpending(ctx, s.Session); err != nil {
		return nil, err
	}
	return s.Monitor.RequestContext(ctx, a)
}

func (s approvalsScreen) ago(r domain.Record) string { return s.Since(r.At) + " ago" }

func (s approvalsScreen) requestWarnings(a domain.Request, c *insight.Context) (f display.Facts) {
	if c == nil {
		return nil
	}
	wallet := s.Snapshot().Wallet(a.Account, a.PaidFrom())
	if isForModelCalls(a) { // they have no balance to fall short, and are alike without being repeats
		return runawayFacts(burn(s.Session, wallet))
	}
	if len(c.Duplicates) > 0 {
		like := c.Duplicates[0]
		// One that has been paid matters more than one that waits.
		if paid := slices.IndexFunc(c.Duplicates, func(d domain.Request) bool { return !d.Open() }); paid >= 0 {
			like = c.Duplicates[paid]
		}
		more := ""
		if len(c.Duplicates) > 1 {
			more = fmt.Sprintf(" and %d more", len(c.Duplicates)-1)
		}
		f.Warn("Likely duplicate: same item and amount as request %s (%s, %s)%s.",
			like.ID, like.Status, s.ago(like.Record), more)
	}
	if len(c.PaidAlike) > 0 {
		f.Warn("Likely duplicate: it paid the same for the same item %s.", s.ago(c.PaidAlike[0].Record))
	}
	if c.Together.Above(wallet.Amount) && !a.Amount.Above(wallet.Amount) {
		f.Warn("The balance covers this, but not together with its %s: %s short.",
			wording.Plural(len(c.Others), "other request"), c.Together.Sub(wallet.Amount).In(a.Unit))
	}
	if a.PaidFrom() == a.Agent { // how fast a shared wallet empties says nothing about this agent
		f.Add(runawayFacts(burn(s.Session, wallet))...)
	}
	if c.Unusual {
		f.Warn("Larger than any of its last %d spends, which are usually %s.", c.Spends, c.Usual.In(a.Unit))
	}
	sameItem := slices.IndexFunc(c.Earlier, func(p insight.Precedent) bool { return p.SameItem })
	if sameItem >= 0 && c.Earlier[sameItem].Status == domain.Rejected {
		last := c.Earlier[sameItem]
		f.Warn("This item was rejected last time (request %s, %s).", last.ID, s.ago(last.Record))
	}
	return f
}

func (s approvalsScreen) requestBackground(a domain.Request, c *insight.Context) (f display.Facts) {
	if c == nil {
		return nil
	}
	if isForModelCalls(a) {
		return s.modelBackground(a, c.Latest)
	}
	wallet := s.Snapshot().Wallet(a.Account, a.PaidFrom())
	if len(c.Others) > 0 {
		f.Line("All pending", display.Change(wallet.Amount, wallet.Amount.Sub(c.Together)).
			Add(theme.Muted, fmt.Sprintf(" with %d more", len(c.Others))))
	}
	today := todayFacts(s.Session, a.Account, a.PaidFrom())
	if a.PaidFrom() != a.Agent {
		today = display.Facts{{Label: "Wallet today", Value: today[0].Value}} // its figures are not the agent's alone
	}
	f.Add(today...)
	if c.Usual.Known() {
		largest := fmt.Sprintf(" · up to %s in its last %d", c.Largest.Figure(a.Unit), c.Spends)
		f.Line("Usual size", display.Credits(c.Usual).Add(theme.Muted, largest))
	} else {
		f.Line("Usual size", ui.Toned(theme.Muted, "too little data: "+wording.Plural(c.Spends, "spend")))
	}
	f.Add(s.precedentFacts(a, c.Earlier)...)
	f.Add(s.latestFacts(c.Latest)...)
	return f
}

func (s approvalsScreen) precedentFacts(a domain.Request, earlier []insight.Precedent) (f display.Facts) {
	f.Gap()
	if len(earlier) == 0 {
		f.Say(theme.Muted, "No recent decision on this item or %s.", hostWord(a))
	} else {
		f.Say(theme.Strong, "Earlier decisions")
	}
	for _, p := range earlier[:min(len(earlier), mostPrecedents)] {
		same := hostWord(a)
		if p.SameItem {
			same = "item"
		}
		line := display.Status(p.Status).Add(theme.Plain, " "+p.Amount.Figure(p.Unit)).Add(theme.Muted, " · same "+same)
		if p.Agent != a.Agent {
			line = line.Add(theme.Muted, " · for "+p.DisplayName)
		}
		if p.DecidedBy != "" {
			line = line.Add(theme.Muted, " · by "+p.DecidedBy)
		}
		if p.Reason != "" {
			line = line.Add(theme.Plain, ": "+p.Reason)
		}
		f.Add(ui.Fact{Label: s.ago(p.Record), Value: line, Outside: true})
	}
	return f
}

func (s approvalsScreen) latestFacts(latest []domain.Transaction) (f display.Facts) {
	latest = latest[:min(len(latest), mostTransactions)]
	width := 0
	for _, e := range latest {
		width = max(width, movement(e).Width())
	}
	if len(latest) > 0 {
		f.Gap()
		f.Say(theme.Strong, "Latest transactions")
	}
	for _, e := range latest {
		line := display.RightAligned(movement(e), width).Add(theme.Muted, "  "+cmp.Or(e.Description, string(e.Kind)))
		f.Add(ui.Fact{Label: s.ago(e.Record), Value: line, Outside: true})
	}
	return f
}
