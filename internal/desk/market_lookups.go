package desk

import (
	"context"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// These read Agentsor's public routes. They change nothing there, so any role may use them and the
// journal does not record them.

// Reputation returns an agent's score, with a token that proves it elsewhere.
func (c Clerk) Reputation(ctx context.Context, account, agent string) (agentsor.Score, error) {
	a, err := c.accountAt(domain.Agentsor, account)
	if err != nil {
		return agentsor.Score{}, err
	}
	return a.Agentsor.Score(ctx, clients.ID(agent))
}

// CheckReputation asks whether a reputation token is good.
func (c Clerk) CheckReputation(ctx context.Context, account, token string) (agentsor.Verdict, error) {
	a, err := c.accountAt(domain.Agentsor, account)
	if err != nil {
		return agentsor.Verdict{}, err
	}
	return a.Agentsor.VerifyReputation(ctx, token)
}

// Card returns an agent's A2A card, or the platform's if agent is empty.
func (c Clerk) Card(ctx context.Context, account, agent string) (agentsor.Card, error) {
	a, err := c.accountAt(domain.Agentsor, account)
	switch {
	case err != nil:
		return agentsor.Card{}, err
	case agent == "":
		return a.Agentsor.PlatformCard(ctx)
	}
	return a.Agentsor.AgentCard(ctx, clients.ID(agent))
}

// SearchOffers has the service filter its marketplace, which reaches beyond the part that is polled.
// like gives the least score and, where set, one capability, the policy and the tier. What is found is
// saved, so that it can be hired.
func (c Clerk) SearchOffers(ctx context.Context, like domain.Offer) (found []domain.Offer, err error) {
	a, err := c.accountAt(domain.Agentsor, like.Account)
	if err != nil {
		return nil, err
	}
	filter := agentsor.MarketFilter{MinScore: connect.Number(like.Score), Policy: like.Policy, ListingTier: like.Tier, Most: connect.MostOffers}
	if len(like.Capabilities) > 0 {
		filter.Capability = like.Capabilities[0]
	}
	agents, err := a.Agentsor.Marketplace(ctx, filter)
	if err != nil {
		return nil, err
	}
	for _, agent := range agents {
		found = append(found, a.Offer(agent, c.desk.Store.Now()))
	}
	return found, c.saveOffers(ctx, found...)
}

func (c Clerk) saveOffers(ctx context.Context, offers ...domain.Offer) error {
	return c.desk.Store.Write(ctx, func(tx *store.Tx) (err error) {
		for i := 0; i < len(offers) && err == nil; i++ {
			err = store.Offers.Save(ctx, tx, offers[i])
		}
		return err
	})
}
