package paygent

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// NounPlan is what creating and editing a plan act on.
const NounPlan domain.Noun = "plan"

// The verbs of Paygent. A verb has no Observe if no later read can prove that it took effect. When the answer to
// such a change is lost, it waits for the owner to resolve it.
var (
	CreateTenantVerb = &provider.Verb{
		Name:    "create-product",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedTenants},
	}
	CreatePlanVerb = &provider.Verb{
		Name:    "create-plan",
		Role:    domain.Owner,
		Noun:    NounPlan,
		Changes: []domain.Feed{FeedPlans},
		Observe: provider.HasStatus(store.Plans, domain.Active, ""),
	}
	EditPlanVerb = &provider.Verb{
		Name:    "edit-plan",
		Role:    domain.Owner,
		Noun:    NounPlan,
		Changes: []domain.Feed{FeedPlans},
	}
	CreateUserVerb = &provider.Verb{
		Name:    "create-user",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedAgents},
		Observe: provider.AgentIsOurs,
	}
	AssignPlanVerb = &provider.Verb{
		Name:    "assign-plan",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedAgents},
	}
	SendEventsVerb     = &provider.Verb{Name: "send-events", Role: domain.Owner}
	SendGateEventsVerb = &provider.Verb{Name: "send-gate-events", Role: domain.Owner}
)

var verbs = []*provider.Verb{
	CreateTenantVerb,
	CreatePlanVerb,
	EditPlanVerb,
	CreateUserVerb,
	AssignPlanVerb,
	SendEventsVerb,
	SendGateEventsVerb,
}
