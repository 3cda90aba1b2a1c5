package enforce

import (
	"context"

	"bursar/internal/rules"
	"bursar/internal/store"
)

// Caps returns how far a caller has come towards each cap of its rule, from the shortest period. What is spent is its
// spends in the history, whether they passed the relay or not, less refunds, and with the credits that are in flight or
// in doubt. [store.Usage] has an example.
func (e *Enforcer) Caps(
	ctx context.Context,
	r store.Reader,
	caller rules.Caller,
	rule rules.Rule,
) ([]rules.CapUse, error) {
	var caps []rules.CapUse
	set, now := e.Rules(), r.Now()
	for _, period := range rules.Periods() {
		limit := rule.Limit(period.Cap)
		if !limit.Known() {
			continue
		}
		start := set.Start(period, now)
		spender := e.spenderOf(caller, rule, period.Cap)
		usage, err := store.UsageOf(ctx, r, spender, start)
		if err != nil {
			return nil, err
		}
		caps = append(caps, rules.CapUse{
			Period:   period,
			Start:    start,
			End:      set.End(period, now),
			Accounts: spender.Accounts,
			Limit:    limit,
			Raised:   rule.Stored.RaisedBy(period.Cap, limit, caller.Account, now),
			Spent:    usage.Since(start),
			InFlight: usage.InFlightSince(start),
		})
	}
	return caps, nil
}
