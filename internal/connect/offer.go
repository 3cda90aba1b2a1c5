package connect

import (
	"cmp"
	"time"

	"bursar/clients/agentsor"
	"bursar/internal/domain"
)

// MostOffers bounds one read of the marketplace, which takes a request for each page.
const MostOffers = 500

// Offer converts an agent that was seen in the account's marketplace.
func (a *Account) Offer(agent agentsor.Agent, seen time.Time) domain.Offer {
	return domain.Offer{
		Record: domain.Record{
			Account: a.Name, ID: string(agent.ID), Agent: string(agent.ID), DisplayName: agent.Name, Status: cmp.Or(domain.Status(agent.Status), domain.Active),
			Kind: domain.Kind(agent.Pricing.Type), Description: agent.Description, Amount: Amount(agent.Pricing.Credits), Unit: domain.Credits, At: seen,
		},
		Score: Amount(agent.ReputationScore), Verified: agent.Verified, Capabilities: agent.CapabilityTags,
		Tier: agent.ListingTier, Policy: agent.TransactionPolicy, Version: agent.Version,
	}
}
