package agentpmt

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// The verbs of AgentPMT. None leaves anything behind that is surely its own, so one whose answer is lost waits
// for the owner to resolve it.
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
