package desk

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Replay puts an agent's stored spends to the present rules. It returns how many there are from a time
// on, and those that would have gone otherwise.
func (c Clerk) Replay(ctx context.Context, agent domain.Agent, since time.Time) (spends int, changes []rules.Change, err error) {
	set := c.desk.Rules
	rule, _ := set.For(agent.Account, agent.ID)
	p := pastOf{store: c.desk.Store, agent: agent, paid: map[string][]time.Time{}}
	if !since.IsZero() { // the day and the burst that are under way count too
		p.since = set.DayStart(since.Add(-rule.BurstWindow))
	}
	if err := errors.Join(p.relayed(ctx), p.requested(ctx), p.denied(ctx), p.outside(ctx)); err != nil {
		return 0, nil, err
	}
	for _, spend := range p.spends {
		if !spend.At.Before(since) {
			spends++
		}
	}
	return spends, slices.DeleteFunc(set.Replay(rule, p.spends), func(c rules.Change) bool { return c.At.Before(since) }), nil
}

// pastOf gathers an agent's spends from the tables that have them, each spend once.
type pastOf struct {
	store  *store.Store
	agent  domain.Agent
	since  time.Time
	spends []rules.Past
	paid   map[string][]time.Time // by amount: what the history is expected to show
}

func (p *pastOf) query(match store.Match, statuses ...domain.Status) store.Query {
	return store.Query{Account: p.agent.Account, Match: match, Statuses: statuses, Since: p.since, Sort: store.At, Reverse: true}
}

func eachRow[T any](rows iter.Seq2[T, error], use func(T) error) error {
	for row, err := range rows {
		if err == nil {
			err = use(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *pastOf) expect(amount domain.Amount, at time.Time) {
	p.paid[amount.String()] = append(p.paid[amount.String()], at)
}

func (p *pastOf) relayed(ctx context.Context) error {
	covered := map[string]bool{}
	err := eachRow(store.Rulings.Stream(ctx, p.store, p.query(store.Match{store.Agent: p.agent.ID, store.Kind: Cover}, domain.Status(string(domain.Spent)), domain.Status(string(domain.Unknown)))), func(r domain.Ruling) error {
		covered[r.ID] = true
		return nil
	})
	return errors.Join(err, eachRow(store.Attempts.Stream(ctx, p.store, p.query(store.Match{store.Agent: p.agent.ID}, domain.Status(string(domain.Sending)), domain.Status(string(domain.Spent)), domain.Status(string(domain.Unknown)))), func(a domain.Attempt) error {
		if a.Asks && a.Status != domain.Spent {
			return nil
		}
		past := rules.Past{ID: a.ID, Was: rules.Pass, Own: a.Kind == domain.KindOwnSpend, Spend: rules.Spend{Amount: a.Amount, Item: a.Item, Description: a.Description, URL: a.URL, At: a.At}}
		if covered[a.ID] {
			past.Was = rules.Cover
		}
		p.spends = append(p.spends, past)
		p.expect(a.Amount, a.At)
		return nil
	}))
}

func (p *pastOf) requested(ctx context.Context) error {
	q := p.query(store.Match{store.Agent: p.agent.ID})
	q.Since = time.Time{} // one that was asked earlier may have been paid since
	return eachRow(store.Requests.Stream(ctx, p.store, q), func(a domain.Request) error {
		past := rules.Past{ID: a.ID, Was: rules.Pass, Spend: rules.SpendOf(a, a.At), EndedAt: a.DecidedAt, Paid: a.Status == domain.Approved, Outside: !a.Verified}
		if a.Open() {
			past.EndedAt = p.store.Now()
		}
		if past.EndedAt.Before(p.since) || !a.Amount.Known() {
			return nil
		}
		ruling, err := store.RulingOn(ctx, p.store, a)
		if ruling.Kind == Ask {
			past.Was, past.Asks = rules.Ask, false
		}
		past.Expired = a.Status == domain.Rejected && strings.HasPrefix(a.Reason, overdueReason+a.DecidedBy)
		if p.spends = append(p.spends, past); past.Paid {
			p.expect(a.Amount, a.DecidedAt)
		}
		return err
	})
}

func (p *pastOf) denied(ctx context.Context) error {
	return eachRow(store.Journal.Stream(ctx, p.store, p.query(store.Match{store.Subject: Deny + "/" + p.agent.ID})), func(a domain.JournalEntry) error {
		p.spends = append(p.spends, rules.Past{ID: a.ID, Was: rules.Deny, Spend: rules.Spend{Amount: a.Amount, Description: a.Description, At: a.At}})
		return nil
	})
}

// outside adds the history's spends that nothing else explains. It pairs by amount and nearness in time.
func (p *pastOf) outside(ctx context.Context) error {
	for _, times := range p.paid {
		slices.SortFunc(times, time.Time.Compare)
	}
	return eachRow(store.Transactions.Stream(ctx, p.store, p.query(store.Match{store.Wallet: p.agent.ID, store.Kind: string(domain.KindSpend)})), func(e domain.Transaction) error {
		amount := e.Amount.Abs()
		times := p.paid[amount.String()]
		for len(times) > 0 && times[0].Before(e.At.Add(-lookBack)) {
			times = times[1:]
		}
		if len(times) > 0 && times[0].Before(e.At.Add(lookBack)) {
			times = times[1:]
		} else if amount.Known() {
			p.spends = append(p.spends, rules.Past{ID: e.ID, Was: rules.Pass, Outside: true, Spend: rules.Spend{Amount: amount, Description: e.Description, At: e.At}})
		}
		p.paid[amount.String()] = times
		return nil
	})
}
