package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/theme"
	"bursar/ui"
)

// How many lines each list of a request's background gets.
const (
	mostPrecedents   = 5
	mostTransactions = 10
)

// requestContext returns what helps to decide a request: warnings, for the dialog too, and background.
func (s *session) requestContext(ctx context.Context, a domain.Request) (warnings, background facts, err error) {
	if !a.Open() {
		return nil, nil, nil
	}
	if err := s.readSpending(ctx); err != nil {
		return nil, nil, err
	}
	now := s.seen()
	c, err := now.contextOf(ctx, s.Store, a)
	if err != nil {
		return nil, nil, err
	}
	wallet := now.wallet(a.Account, a.Agent)
	return s.requestWarnings(a, wallet, c), s.requestBackground(a, wallet, c), nil
}

func (s *session) ago(r domain.Record) string { return insight.Span(s.Store.Now().Sub(r.At)) + " ago" }

func (s *session) requestWarnings(a domain.Request, wallet domain.Wallet, c *insight.Context) (f facts) {
	if len(c.Duplicates) > 0 {
		// One that has been paid matters more than one that waits.
		like := c.Duplicates[max(slices.IndexFunc(c.Duplicates, func(d domain.Request) bool { return !d.Open() }), 0)]
		more := ""
		if len(c.Duplicates) > 1 {
			more = fmt.Sprintf(" and %d more", len(c.Duplicates)-1)
		}
		f.warn("Likely duplicate: same item and amount as request %s (%s, %s)%s.", like.ID, like.Status, s.ago(like.Record), more)
	}
	if len(c.PaidAlike) > 0 {
		f.warn("Likely duplicate: it paid the same for the same item %s.", s.ago(c.PaidAlike[0].Record))
	}
	if c.Together.Above(wallet.Amount) && !a.Amount.Above(wallet.Amount) {
		f.warn("The balance covers this, but not together with its %s: %s short.",
			plural(len(c.Others), "other request"), c.Together.Sub(wallet.Amount).In(a.Unit))
	}
	f.add(runawayFacts(s.burn(wallet))...)
	if c.Unusual {
		f.warn("Larger than any of its last %d spends, which are usually %s.", c.Spends, c.Usual.In(a.Unit))
	}
	if i := slices.IndexFunc(c.Earlier, func(p insight.Precedent) bool { return p.SameItem }); i >= 0 && c.Earlier[i].Status == domain.Rejected {
		f.warn("This item was rejected last time (request %s, %s).", c.Earlier[i].ID, s.ago(c.Earlier[i].Record))
	}
	return f
}

func (s *session) requestBackground(a domain.Request, wallet domain.Wallet, c *insight.Context) (f facts) {
	if len(c.Others) > 0 {
		f.line("All pending", change(wallet.Amount, wallet.Amount.Sub(c.Together)).
			Add(theme.Muted, fmt.Sprintf(" with %d more", len(c.Others))))
	}
	f.add(s.todayFacts(a.Account, a.Agent)...)
	if c.Usual.Known() {
		f.line("Usual size", credits(c.Usual).Add(theme.Muted, fmt.Sprintf(" · up to %s in its last %d", c.Largest.Figure(a.Unit), c.Spends)))
	} else {
		f.line("Usual size", ui.Toned(theme.Muted, "too little data: "+plural(c.Spends, "spend")))
	}

	f.gap()
	if len(c.Earlier) == 0 {
		f.say(theme.Muted, "No recent decision on this item or host.")
	} else {
		f.say(theme.Strong, "Earlier decisions")
	}
	for _, p := range c.Earlier[:min(len(c.Earlier), mostPrecedents)] {
		same := "host"
		if p.SameItem {
			same = "item"
		}
		line := statusLine(p.Status).Add(theme.Plain, " "+p.Amount.Figure(p.Unit)).Add(theme.Muted, " · same "+same)
		if p.Agent != a.Agent {
			line = line.Add(theme.Muted, " · for "+p.DisplayName)
		}
		if p.DecidedBy != "" {
			line = line.Add(theme.Muted, " · by "+p.DecidedBy)
		}
		if p.Reason != "" {
			line = line.Add(theme.Plain, ": "+p.Reason)
		}
		f.add(ui.Fact{Label: s.ago(p.Record), Value: line, Outside: true})
	}

	latest, width := c.Latest[:min(len(c.Latest), mostTransactions)], 0
	for _, e := range latest {
		width = max(width, movement(e).Width())
	}
	if len(latest) > 0 {
		f.gap()
		f.say(theme.Strong, "Latest transactions")
	}
	for _, e := range latest {
		line := rightAligned(movement(e), width).Add(theme.Muted, string("  "+cmp.Or(domain.Kind(e.Description), e.Kind)))
		f.add(ui.Fact{Label: s.ago(e.Record), Value: line, Outside: true})
	}
	return f
}
