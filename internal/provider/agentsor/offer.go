package agentsor

import (
	"cmp"
	"time"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// MostOffers bounds one read of the marketplace, which takes a request for each page.
const MostOffers = 500

// offerOf converts an agent that was seen in the account's marketplace.
func offerOf(a *provider.Account, agent api.Agent, seen time.Time) domain.Offer {
	return domain.Offer{
		Record: domain.Record{
			Account: a.Name, ID: string(agent.ID), Agent: string(agent.ID), DisplayName: agent.Name, Status: cmp.Or(domain.Status(agent.Status), domain.Active),
			Kind: domain.Kind(agent.Pricing.Type), Description: agent.Description, Amount: provider.Amount(agent.Pricing.Credits), Unit: domain.Credits, At: seen,
		},
		Score: provider.Amount(agent.ReputationScore), Verified: agent.Verified, Capabilities: agent.CapabilityTags,
		Tier: agent.ListingTier, Policy: agent.TransactionPolicy, Version: agent.Version,
	}
}
