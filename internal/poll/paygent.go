package poll

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"bursar/clients"
	"bursar/clients/paygent"
	"bursar/internal/connect"
	"bursar/internal/domain"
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

func readUser(ctx context.Context, r *read) (save, error) {
	memo, err := recall[userMemo](r)
	if err != nil {
		return nil, err
	}
	user, now := clients.ID(r.Subject), r.Now()
	session, err := r.account.Paygent.Session(ctx, user)
	if clients.KindOf(err) == clients.NotFound {
		return r.missing, nil
	}
	if err != nil {
		return nil, err
	}
	filter := paygent.GateFilter{Since: memo.ReadAt.Add(-gateOverlap)}
	if r.thorough || now.Sub(memo.SweptAt) > gateSweep {
		filter.Since, memo.SweptAt = time.Time{}, now
	}
	events, gatesErr := r.account.Paygent.GateEvents(ctx, user, filter)
	return func(ctx context.Context, tx *store.Tx) error {
		wallet := meter(r, session)
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
			return err
		}
		err := r.saveAgent(ctx, tx, r.Subject, func(a *domain.Agent) {
			a.Status, a.Plan, a.Amount, a.Unit = wallet.Status, wallet.Plan, wallet.Amount, domain.USD
		})
		for i := len(events) - 1; i >= 0 && err == nil; i-- {
			err = r.note(store.Gates.Add(ctx, tx, gate(r, events[i])))
		}
		if err != nil || gatesErr != nil {
			return err
		}
		memo.ReadAt = now
		return remember(r, memo)
	}, gatesErr
}

// meter sets a user's spend against their limit, and says which gate that has reached.
func meter(r *read, s paygent.Session) domain.Wallet {
	w := r.wallet(r.Subject, connect.Amount(s.Usage.Cost))
	w.Agent, w.Kind, w.Unit, w.Plan = r.Subject, domain.KindMetered, domain.USD, s.Plan
	w.Limit, w.Since, w.Until = connect.Amount(s.Config.MaxSpendPerPeriod), s.Period.Start.Time, s.Period.End.Time
	w.SoftAt = connect.Amount(s.Config.SoftGateAt).Or(domain.Whole(80).Div(domain.Whole(100), 2))
	reached := func(share domain.Amount) bool {
		return w.Amount.Known() && w.Limit.Known() && !w.Limit.Mul(share).Above(w.Amount)
	}
	if reached(connect.Amount(s.Config.HardGateAt).Or(domain.Whole(1))) {
		w.Status = domain.HardGate
	} else if reached(w.SoftAt) {
		w.Status = domain.SoftGate
	}
	models := slices.AppendSeq(slices.Collect(maps.Keys(s.Usage.CostByModel)), maps.Keys(s.Usage.TokensByModel))
	slices.Sort(models)
	for _, model := range slices.Compact(models) {
		w.Parts = append(w.Parts, domain.Part{
			Name: store.Label(model), Amount: connect.Amount(s.Usage.CostByModel[model]), Tokens: connect.Amount(s.Usage.TokensByModel[model]),
			TokenLimit: connect.Amount(s.Config.ModelLimits[model].MaxTokensPerPeriod),
		})
	}
	return w
}

func gate(r *read, e paygent.GateEvent) domain.Gate {
	g := domain.Gate{
		Record: r.record(string(e.ID)), Limit: connect.Amount(e.LimitValue), Usage: connect.Amount(e.UsageFraction),
		Blocked: e.Blocked, Model: e.Model, Session: string(e.SessionID),
	}
	g.Agent, g.Status, g.Kind, g.Description = r.Subject, domain.Status(e.Status), domain.Kind(e.Reason), e.Message
	g.Amount, g.Unit, g.At = connect.Amount(e.CurrentValue), domain.USD, r.orNow(e.Timestamp.Time)
	if model, limited := e.LimitedModel(); limited {
		g.Unit, g.Model = domain.Tokens, cmp.Or(model, g.Model)
	}
	return g
}
