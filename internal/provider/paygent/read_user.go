package paygent

import (
	"cmp"
	"context"
	"slices"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Gate events arrive late and out of order. Each read overlaps the last by gateOverlap, and one read
// every fullReadInterval goes all the way back for those that came later still.
const (
	gateOverlap      = 24 * time.Hour
	fullReadInterval = 15 * time.Minute
)

// userMemo is when the user's gate events were last read.
type userMemo struct {
	ReadAt     time.Time `json:"read_at"`
	FullReadAt time.Time `json:"swept_at"`
}

// readUser reads a user's spend and gate events. If only the events fail, the spend is still saved.
func readUser(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[userMemo](r)
	if err != nil {
		return nil, err
	}
	user := clients.ID(r.Subject)
	now := r.Now()
	session, err := Client(r.Account).Session(ctx, user)
	if clients.KindOf(err) == clients.NotFound {
		return r.SaveMissing, nil
	}
	if err != nil {
		return nil, err
	}
	filter := api.GateFilter{Since: memo.ReadAt.Add(-gateOverlap)}
	if r.Thorough || now.Sub(memo.FullReadAt) > fullReadInterval {
		filter.Since = time.Time{}
		memo.FullReadAt = now
	}
	events, gatesErr := Client(r.Account).GateEvents(ctx, user, filter)

	save := func(ctx context.Context, tx *store.Tx) error {
		if err := saveUser(ctx, tx, r, session); err != nil {
			return err
		}
		for _, event := range slices.Backward(events) {
			if err := r.Track(store.Gates.Add(ctx, tx, gateOf(r, event))); err != nil {
				return err
			}
		}
		if gatesErr != nil {
			return nil // the memo stays, so that the next read goes back as far as this one should have
		}
		memo.ReadAt = now
		return provider.SaveMemo(r, memo)
	}
	return save, gatesErr
}

func saveUser(ctx context.Context, tx *store.Tx, r *provider.Read, session api.Session) error {
	wallet := meteredWallet(r, session)
	if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
		return err
	}
	return r.SaveAgent(ctx, tx, r.Subject, func(user *domain.Agent) {
		user.Status = wallet.Status
		user.Plan = wallet.Plan
		user.Amount = wallet.Amount
		user.Unit = domain.USD
	})
}

// meteredWallet sets a user's spend against their limit. Its status is the gate that they have reached: with a
// limit of $50 and the default gates of 80% and 100%, the soft gate from $40 and the hard gate from $50. A model's
// token limit has the same gates.
func meteredWallet(r *provider.Read, session api.Session) domain.Wallet {
	usage := session.Usage
	config := session.Config

	wallet := r.Wallet(r.Subject, provider.Amount(usage.Cost))
	wallet.Agent = r.Subject
	wallet.Kind = domain.KindMetered
	wallet.Unit = domain.USD
	wallet.Plan = session.Plan
	wallet.Limit = provider.Amount(config.MaxSpendPerPeriod)
	wallet.Since = session.Period.Start.Time
	wallet.Until = session.Period.End.Time
	wallet.SoftAt = provider.Amount(config.SoftGateAt).Or(domain.Whole(80).Div(domain.Whole(100), 2))
	for _, model := range keysOfEither(usage.CostByModel, usage.TokensByModel) {
		wallet.Parts = append(wallet.Parts, domain.Part{
			Name:       store.Label(model),
			Amount:     provider.Amount(usage.CostByModel[model]),
			Tokens:     provider.Amount(usage.TokensByModel[model]),
			TokenLimit: provider.Amount(config.ModelLimits[model].MaxTokensPerPeriod),
		})
	}
	hardAt := provider.Amount(config.HardGateAt).Or(domain.Whole(1))
	switch {
	case hasReached(wallet, hardAt):
		wallet.Status = domain.HardGate
	case hasReached(wallet, wallet.SoftAt):
		wallet.Status = domain.SoftGate
	}
	return wallet
}

// hasReached reports whether the spend, or any model's tokens, is known to be at least that fraction of its limit.
func hasReached(wallet domain.Wallet, fraction domain.Amount) bool {
	reached := func(used, limit domain.Amount) bool {
		return used.Known() && limit.Known() && !limit.Mul(fraction).Above(used)
	}
	return reached(wallet.Amount, wallet.Limit) || slices.ContainsFunc(wallet.Parts, func(model domain.Part) bool {
		return model.Tokens.Sign() > 0 && reached(model.Tokens, model.TokenLimit)
	})
}

func gateOf(r *provider.Read, event api.GateEvent) domain.Gate {
	gate := domain.Gate{
		Record:  r.Record(string(event.ID)),
		Limit:   provider.Amount(event.LimitValue),
		Usage:   provider.Amount(event.UsageFraction),
		Blocked: event.Blocked,
		Model:   event.Model,
		Session: string(event.SessionID),
	}
	gate.Agent = r.Subject
	gate.Status = domain.Status(event.Status)
	gate.Kind = domain.Kind(event.Reason)
	gate.Description = event.Message
	gate.Amount = provider.Amount(event.CurrentValue)
	gate.Unit = domain.USD
	gate.At = r.OrNow(event.Timestamp.Time)
	if model, limited := event.LimitedModel(); limited {
		gate.Unit = domain.Tokens
		gate.Model = cmp.Or(model, gate.Model)
	}
	return gate
}
