package agentsor

import (
	"context"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// These read Agentsor's public routes. They change nothing there, so any role may use them and the
// journal does not record them.

// Reputation returns an agent's score, with a token that proves it elsewhere.
func Reputation(ctx context.Context, s actions.Session, account, agent string) (api.Score, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return api.Score{}, err
	}
	return Client(a).Score(ctx, clients.ID(agent))
}

// CheckReputation asks whether a reputation token is good.
func CheckReputation(ctx context.Context, s actions.Session, account, token string) (api.Verdict, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return api.Verdict{}, err
	}
	return Client(a).VerifyReputation(ctx, token)
}

// Card returns an agent's A2A card, or the platform's if agent is empty.
func Card(ctx context.Context, s actions.Session, account, agent string) (api.Card, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	switch {
	case err != nil:
		return api.Card{}, err
	case agent == "":
		return Client(a).PlatformCard(ctx)
	}
	return Client(a).AgentCard(ctx, clients.ID(agent))
}

// SearchOffers has the service filter its marketplace, which reaches beyond the part that is polled.
// like gives the least score and, where set, one capability, the policy and the tier. What is found is
// saved, so that it can be hired.
func SearchOffers(ctx context.Context, s actions.Session, like domain.Offer) (found []domain.Offer, err error) {
	a, err := s.Executor.Accounts.On(Provider, like.Account)
	if err != nil {
		return nil, err
	}
	filter := api.MarketFilter{
		MinScore:    provider.Number(like.Score),
		Policy:      like.Policy,
		ListingTier: like.Tier,
		Most:        MostOffers,
	}
	if len(like.Capabilities) > 0 {
		filter.Capability = like.Capabilities[0]
	}
	agents, err := Client(a).Marketplace(ctx, filter)
	if err != nil {
		return nil, err
	}
	for _, agent := range agents {
		found = append(found, offerOf(a, agent, s.Executor.Store.Now()))
	}
	return found, saveOffers(ctx, s, found...)
}

func saveOffers(ctx context.Context, s actions.Session, offers ...domain.Offer) error {
	return s.Executor.Store.Write(ctx, func(tx *store.Tx) error {
		for _, offer := range offers {
			if err := store.Offers.Save(ctx, tx, offer); err != nil {
				return err
			}
		}
		return nil
	})
}
