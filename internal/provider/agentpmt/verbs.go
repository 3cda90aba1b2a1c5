package agentpmt

import (
	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The verbs of AgentPMT. None has an Observe, since no later read can prove that it took effect. When the answer
// to one is lost, it waits for the owner to resolve it.
var (
	GrantCreditsVerb = &provider.Verb{
		Name:    "grant",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances},
	}
	BuyToolVerb = &provider.Verb{
		Name:    "buy",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances, FeedTools},
		RunTime: api.LongestToolRun,
	}
	ReportToolVerb  = &provider.Verb{Name: "report-tool", Role: domain.Approver}
	RunWorkflowVerb = &provider.Verb{
		Name:    "run",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances},
	}
)

var verbs = []*provider.Verb{
	GrantCreditsVerb,
	BuyToolVerb,
	ReportToolVerb,
	RunWorkflowVerb,
}
