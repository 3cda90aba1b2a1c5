package paygent

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Gate events arrive late and out of order. Each read overlaps the last by gateOverlap, and one read
// every gateSweep goes all the way back for those that came later still.
const (
	gateOverlap = 24 * time.Hour
	gateSweep   = 15 * time.Minute
)

type userMemo struct {
	ReadAt  time.Time `json:"read_at"`
	SweptAt time.Time `json:"swept_at"`
}

func readUser(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[userMemo](r)
	if err != nil {
		return nil, err
	}
	user, now := clients.ID(r.Subject), r.Now()
	session, err := Client(r.Account).Session(ctx, user)
	if clients.KindOf(err) == clients.NotFound {
		return r.SaveMissing, nil
	}
	if err != nil {
		return nil, err
	}
	filter := api.GateFilter{Since: memo.ReadAt.Add(-gateOverlap)}
	if r.Thorough || now.Sub(memo.SweptAt) > gateSweep {
		filter.Since, memo.SweptAt = time.Time{}, now
	}
	events, gatesErr := Client(r.Account).GateEvents(ctx, user, filter)
	return func(ctx context.Context, tx *store.Tx) error {
		wallet := meter(r, session)
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
			return err
		}
		err := r.SaveAgent(ctx, tx, r.Subject, func(a *domain.Agent) {
			a.Status, a.Plan, a.Amount, a.Unit = wallet.Status, wallet.Plan, wallet.Amount, domain.USD
		})
		for i := len(events) - 1; i >= 0 && err == nil; i-- {
			err = r.Track(store.Gates.Add(ctx, tx, gate(r, events[i])))
		}
		if err != nil || gatesErr != nil {
			return err
		}
		memo.ReadAt = now
		return provider.SaveMemo(r, memo)
	}, gatesErr
}

// meter sets a user's spend against their limit, and says which gate that has reached.
func meter(r *provider.Read, s api.Session) domain.Wallet {
	w := r.Wallet(r.Subject, provider.Amount(s.Usage.Cost))
	w.Agent, w.Kind, w.Unit, w.Plan = r.Subject, domain.KindMetered, domain.USD, s.Plan
	w.Limit, w.Since, w.Until = provider.Amount(s.Config.MaxSpendPerPeriod), s.Period.Start.Time, s.Period.End.Time
	w.SoftAt = provider.Amount(s.Config.SoftGateAt).Or(domain.Whole(80).Div(domain.Whole(100), 2))
	reached := func(share domain.Amount) bool {
		return w.Amount.Known() && w.Limit.Known() && !w.Limit.Mul(share).Above(w.Amount)
	}
	if reached(provider.Amount(s.Config.HardGateAt).Or(domain.Whole(1))) {
		w.Status = domain.HardGate
	} else if reached(w.SoftAt) {
		w.Status = domain.SoftGate
	}
	models := slices.AppendSeq(slices.Collect(maps.Keys(s.Usage.CostByModel)), maps.Keys(s.Usage.TokensByModel))
	slices.Sort(models)
	for _, model := range slices.Compact(models) {
		w.Parts = append(w.Parts, domain.Part{
			Name: store.Label(model), Amount: provider.Amount(s.Usage.CostByModel[model]), Tokens: provider.Amount(s.Usage.TokensByModel[model]),
			TokenLimit: provider.Amount(s.Config.ModelLimits[model].MaxTokensPerPeriod),
		})
	}
	return w
}

func gate(r *provider.Read, e api.GateEvent) domain.Gate {
	g := domain.Gate{
		Record: r.Record(string(e.ID)), Limit: provider.Amount(e.LimitValue), Usage: provider.Amount(e.UsageFraction),
		Blocked: e.Blocked, Model: e.Model, Session: string(e.SessionID),
	}
	g.Agent, g.Status, g.Kind, g.Description = r.Subject, domain.Status(e.Status), domain.Kind(e.Reason), e.Message
	g.Amount, g.Unit, g.At = provider.Amount(e.CurrentValue), domain.USD, r.OrNow(e.Timestamp.Time)
	if model, limited := e.LimitedModel(); limited {
		g.Unit, g.Model = domain.Tokens, cmp.Or(model, g.Model)
	}
	return g
}
