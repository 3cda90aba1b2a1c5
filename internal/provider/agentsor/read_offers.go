package agentsor

import (
	"context"
	"slices"
	"time"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// A marketplace of more than onePage agents takes several requests. Every listing command refreshes every
// source, so unless someone asks for it, it is read no more often than longListRest.
const (
	onePage      = 100
	longListRest = 4 * time.Minute
)

type offersMemo struct {
	Listed int       `json:"listed"`
	At     time.Time `json:"at"`
}

func readOffers(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[offersMemo](r)
	if err != nil || memo.Listed > onePage && !r.Requested() && r.Failures == 0 && r.Now().Sub(memo.At).Abs() < longListRest {
		return nil, err
	}
	began := r.Now()
	agents, err := Client(r.Account).Marketplace(ctx, api.MarketFilter{Most: MostOffers})
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, tx *store.Tx) error {
		listed := map[string]bool{}
		for _, agent := range slices.Backward(agents) { // so that equal scores keep the service's order
			listed[store.Label(string(agent.ID))] = true
			if err := store.Offers.Save(ctx, tx, offerOf(r.Account, agent, began)); err != nil {
				return err
			}
		}
		// A list that was cut short says nothing of those that a search found beyond it, so they stay a while.
		unseen := store.Query{Account: r.Account.Name}
		if len(agents) >= MostOffers {
			unseen.Until = began.Add(-time.Hour)
		}
		stored, err := store.Offers.List(ctx, tx, unseen)
		for i := 0; i < len(stored) && err == nil; i++ {
			if !listed[stored[i].ID] {
				err = store.Offers.Delete(ctx, tx, r.Account.Name, stored[i].ID)
			}
		}
		if err != nil {
			return err
		}
		return provider.SaveMemo(r, offersMemo{len(agents), began})
	}, nil
}

func (m *market) saveOperator(ctx context.Context, tx *store.Tx) error {
	o := m.operator
	row := domain.Operator{Record: m.Record(domain.OperatorWallet), OperatorID: string(o.ID), Email: o.Email, Company: o.CompanyName, Plan: o.Plan}
	row.Status, row.Kind, row.Amount, row.At = domain.Active, domain.Kind(o.OrgType), provider.Amount(o.WalletCredits), o.CreatedAt.Time
	return store.Operators.Save(ctx, tx, row)
}
