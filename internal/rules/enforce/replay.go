package enforce

import (
	"context"
	"slices"
	"strings"
	"time"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Replay puts a caller's stored spends on one account to its present limits. It returns how many there are from a time
// on, and those that would have gone otherwise. Its spends on the other accounts that share a cap count towards it.
func (e *Enforcer) Replay(
	ctx context.Context,
	caller rules.Caller,
	since time.Time,
) (spends int, changes []rules.Change, err error) {
	set := e.Rules()
	rule, err := e.RuleFor(ctx, e.store, caller)
	if err != nil {
		return 0, nil, err
	}
	from := since
	if !since.IsZero() { // the periods and the burst that are under way count too
		from = set.DayStart(since.Add(-rule.BurstWindow))
	}
	accounts := []string{caller.Account}
	for _, period := range rules.Periods() {
		if !rule.Limit(period.Cap).Known() {
			continue
		}
		if start := set.Start(period, since); !since.IsZero() && start.Before(from) {
			from = start
		}
		accounts = append(accounts, e.spenderOf(caller, rule, period.Cap).Accounts...)
	}
	slices.Sort(accounts)

	var all []rules.Past
	for _, account := range slices.Compact(accounts) {
		past, err := e.pastOf(ctx, rules.Caller{Account: account, Agent: caller.Agent}, from)
		if err != nil {
			return 0, nil, err
		}
		all = append(all, past...)
	}
	isAskedFor := func(spend rules.Past) bool { return spend.Account == caller.Account && !spend.At.Before(since) }
	for _, spend := range all {
		if isAskedFor(spend) && spend.Raise == nil {
			spends++
		}
	}
	changes = set.Replay(rule, all)
	return spends, slices.DeleteFunc(changes, func(change rules.Change) bool { return !isAskedFor(change.Past) }), nil
}

// pastOf returns a caller's spends on its account from a time on.
func (e *Enforcer) pastOf(ctx context.Context, caller rules.Caller, since time.Time) ([]rules.Past, error) {
	past := pastSpends{store: e.store, caller: caller, since: since, paidAt: map[string][]time.Time{}}
	// addOutside goes last, since it takes what the others leave unexplained.
	steps := []func(context.Context) error{past.addRelayed, past.addRequested, past.addDenied, past.addOutside}
	for _, add := range steps {
		if err := add(ctx); err != nil {
			return nil, err
		}
	}
	for i := range past.spends {
		past.spends[i].Account = caller.Account
	}
	return past.spends, nil
}

// pastSpends gathers an agent's spends from the tables that have them, each spend once.
type pastSpends struct {
	store  *store.Store
	caller rules.Caller
	since  time.Time
	spends []rules.Past
	paidAt map[string][]time.Time // by amount: the spends that the history is expected to show
}

// query asks for the agent's rows, oldest first.
func (p *pastSpends) query(match store.Match, statuses ...domain.Status) store.Query {
	return store.Query{
		Account:  p.caller.Account,
		Match:    match,
		Statuses: statuses,
		Since:    p.since,
		Sort:     store.At,
		Reverse:  true,
	}
}

func (p *pastSpends) expectInHistory(amount domain.Amount, at time.Time) {
	p.paidAt[amount.String()] = append(p.paidAt[amount.String()], at)
}

// addRelayed adds the attempts that took credits without becoming a request, or may have.
func (p *pastSpends) addRelayed(ctx context.Context) error {
	covered := map[string]bool{}
	covers := store.Match{store.Agent: p.caller.Agent, store.Kind: string(domain.VerbCover)}
	for ruling, err := range store.Rulings.Stream(ctx, p.store, p.query(covers, domain.Spent, domain.Unknown)) {
		if err != nil {
			return err
		}
		covered[ruling.ID] = true
	}

	query := p.query(store.Match{store.Agent: p.caller.Agent}, domain.Sending, domain.Spent, domain.Unknown)
	for attempt, err := range store.Attempts.Stream(ctx, p.store, query) {
		if err != nil {
			return err
		}
		isRequest := attempt.Asks && attempt.Status != domain.Spent || attempt.RequestID != ""
		if isRequest || attempt.Kind == domain.KindTransfer {
			continue
		}
		spend := rules.Past{
			Spend: rules.SpendOfAttempt(attempt),
			ID:    attempt.ID,
			Was:   rules.Pass,
			Own:   attempt.Kind == domain.KindOwnSpend,
		}
		spend.Asks = false // whatever it asked for, it was paid at once
		if covered[attempt.ID] {
			spend.Was = rules.Cover
		}
		p.spends = append(p.spends, spend)
		p.expectInHistory(attempt.Amount, attempt.At)
	}
	return nil
}

func (p *pastSpends) addRequested(ctx context.Context) error {
	query := p.query(store.Match{store.Agent: p.caller.Agent})
	query.Since = time.Time{} // one that was asked earlier may have been paid since
	for request, err := range store.Requests.Stream(ctx, p.store, query) {
		if err != nil {
			return err
		}
		if request.Raise != nil {
			if request.Status == domain.Approved {
				p.spends = append(p.spends, rules.Past{Spend: rules.Spend{At: request.DecidedAt}, Raise: request.Raise})
			}
			continue
		}
		spend := rules.Past{
			Spend:   rules.SpendOf(request, request.At),
			ID:      request.ID,
			Was:     rules.Pass,
			Outside: !request.Verified,
			EndedAt: request.DecidedAt,
			Paid:    request.Status == domain.Approved && (!request.IsHeld() || !request.SentAt.IsZero()),
			Expired: request.Status == domain.Rejected &&
				strings.HasPrefix(request.Reason, overdueReason+request.DecidedBy),
		}
		if request.Open() {
			spend.EndedAt = p.store.Now()
		}
		if spend.EndedAt.Before(p.since) || !request.Amount.Known() && !request.IsHeld() {
			continue
		}
		ruling, err := store.RulingOn(ctx, p.store, request)
		if err != nil {
			return err
		}
		if ruling.Verb() == domain.VerbAsk { // it was a rule that asked, not the agent
			spend.Was = rules.Ask
			spend.Asks = false
		}
		p.spends = append(p.spends, spend)
		if spend.Paid {
			p.expectInHistory(request.Amount, request.DecidedAt)
		}
	}
	return nil
}

func (p *pastSpends) addDenied(ctx context.Context) error {
	query := p.query(store.Match{store.Subject: domain.Noun(domain.VerbDeny).Subject(p.caller.Agent)})
	for entry, err := range store.Journal.Stream(ctx, p.store, query) {
		if err != nil {
			return err
		}
		p.spends = append(p.spends, rules.Past{
			Spend: rules.Spend{Amount: entry.Credits(), Unit: entry.Unit, Description: entry.Description, At: entry.At},
			ID:    entry.ID,
			Was:   rules.Deny,
		})
	}
	return nil
}

// addOutside adds the history's spends that nothing else explains. It pairs by amount and nearness in time.
//
// For example, the relay forwarded 40 at 09:00, and the history has 40 at 09:00, 40 at 09:01 and 25 at 09:30. The
// first is the relayed spend and uses it up, so the other two went around the relay.
func (p *pastSpends) addOutside(ctx context.Context) error {
	for _, times := range p.paidAt {
		slices.SortFunc(times, time.Time.Compare)
	}
	query := p.query(store.Match{store.Wallet: p.caller.Agent, store.Kind: string(domain.KindSpend)})
	for transaction, err := range store.Transactions.Stream(ctx, p.store, query) {
		if err != nil {
			return err
		}
		amount := transaction.Amount.Abs()
		explained := p.takeExpected(amount, transaction.At)
		if explained || !amount.Known() {
			continue
		}
		p.spends = append(p.spends, rules.Past{
			Spend:   rules.Spend{Amount: amount, Description: transaction.Description, At: transaction.At},
			ID:      transaction.ID,
			Was:     rules.Pass,
			Outside: true,
		})
	}
	return nil
}

// takeExpected uses up an expected spend of that amount near that time, if there is one. Its calls come in
// time order, so it also drops those that are too old to match any more.
func (p *pastSpends) takeExpected(amount domain.Amount, at time.Time) bool {
	times := p.paidAt[amount.String()]
	for len(times) > 0 && times[0].Before(at.Add(-approvals.LookBack)) {
		times = times[1:]
	}
	found := len(times) > 0 && times[0].Before(at.Add(approvals.LookBack))
	if found {
		times = times[1:]
	}
	p.paidAt[amount.String()] = times
	return found
}
