package agentsor

import (
	"cmp"
	"context"
	"slices"
	"time"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// MostOffers bounds one read of the marketplace, which takes a request for each page.
const MostOffers = 500

// A marketplace of more than offersPerPage agents takes several requests. Every listing command refreshes every
// source, so unless someone asks for it, such a marketplace is read no more often than multiPageInterval.
const (
	offersPerPage     = 100
	multiPageInterval = 4 * time.Minute
)

// offersMemo is how many offers the last read found, and when.
type offersMemo struct {
	Listed int       `json:"listed"`
	At     time.Time `json:"at"`
}

func readOffers(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[offersMemo](r)
	if err != nil {
		return nil, err
	}
	began := r.Now()
	readLately := r.Failures == 0 && began.Sub(memo.At).Abs() < multiPageInterval
	if memo.Listed > offersPerPage && readLately && !r.Requested() {
		return nil, nil
	}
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
		// A list that was cut short says nothing of the offers that a search found beyond it, so they stay an hour.
		removable := store.Query{Account: r.Account.Name}
		if len(agents) >= MostOffers {
			removable.Until = began.Add(-time.Hour)
		}
		if err := deleteUnlisted(ctx, tx, removable, listed); err != nil {
			return err
		}
		return provider.SaveMemo(r, offersMemo{Listed: len(agents), At: began})
	}, nil
}

func deleteUnlisted(ctx context.Context, tx *store.Tx, among store.Query, listed map[string]bool) error {
	stored, err := store.Offers.List(ctx, tx, among)
	if err != nil {
		return err
	}
	for _, offer := range stored {
		if listed[offer.ID] {
			continue
		}
		if err := store.Offers.Delete(ctx, tx, among.Account, offer.ID); err != nil {
			return err
		}
	}
	return nil
}

// offerOf converts an agent that was seen in the account's marketplace.
func offerOf(a *provider.Account, agent api.Agent, seen time.Time) domain.Offer {
	return domain.Offer{
		Record: domain.Record{
			Account:     a.Name,
			ID:          string(agent.ID),
			Agent:       string(agent.ID),
			DisplayName: agent.Name,
			Status:      cmp.Or(domain.Status(agent.Status), domain.Active),
			Kind:        domain.Kind(agent.Pricing.Type),
			Description: agent.Description,
			Amount:      provider.Amount(agent.Pricing.Credits),
			Unit:        domain.Credits,
			At:          seen,
		},
		Score:        provider.Amount(agent.ReputationScore),
		Verified:     agent.Verified,
		Capabilities: agent.CapabilityTags,
		Tier:         agent.ListingTier,
		Policy:       agent.TransactionPolicy,
		Version:      agent.Version,
	}
}
