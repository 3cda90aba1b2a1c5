package agentsor

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// The verbs of Agentsor. A verb has no Observe if no later read can prove that it took effect. When the answer to
// such a change is lost, it waits for the owner to resolve it.
var (
	SettleVerb = &provider.Verb{
		Name:           "settle",
		Role:           domain.Approver,
		NeedsTwoPeople: true,
		Noun:           domain.NounEscrow,
		Gives:          domain.Settled,
		Changes:        []domain.Feed{domain.FeedEscrows},
		Apply:          applyEscrowStatus(domain.Settled),
		Observe: provider.HasStatus(store.Escrows, domain.Settled,
			domain.Held, domain.Disputed, domain.Refunded),
		StillOpen: escrowIsOpen,
	}
	RefundVerb = &provider.Verb{
		Name:    "refund",
		Role:    domain.Approver,
		Noun:    domain.NounEscrow,
		Gives:   domain.Refunded,
		Changes: []domain.Feed{domain.FeedEscrows},
		Apply:   applyEscrowStatus(domain.Refunded),
		Observe: provider.HasStatus(store.Escrows, domain.Refunded, domain.Held, domain.Disputed, domain.Settled),
	}
	CancelVerb = &provider.Verb{
		Name:    "cancel",
		Role:    domain.Approver,
		Noun:    domain.NounTask,
		Gives:   domain.Cancelled,
		Changes: []domain.Feed{domain.FeedHires},
		Apply:   applyCancel,
		Observe: provider.HasStatus(store.Tasks, domain.Cancelled,
			domain.Submitted, domain.Working, domain.Completed, domain.Failed),
	}
	UpdateTaskVerb = &provider.Verb{
		Name:    "update-task",
		Role:    domain.Owner,
		Noun:    domain.NounTask,
		Changes: []domain.Feed{domain.FeedHires},
		Apply:   applyTaskUpdate,
		Observe: wasTaskUpdated,
	}
	HireVerb           = &provider.Verb{Name: "hire", Role: domain.Owner, Changes: []domain.Feed{domain.FeedHires}}
	RegisterSellerVerb = &provider.Verb{
		Name:    "register-seller",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedAgents, FeedOffers},
	}
	SetEndpointVerb = &provider.Verb{Name: "set-endpoint", Role: domain.Owner}
	SaveProfileVerb = &provider.Verb{
		Name:    "update-profile",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedOperator},
	}
	FundVerb = &provider.Verb{
		Name:    "fund",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances},
	}
	ExportDataVerb = &provider.Verb{Name: "export", Role: domain.Owner}
	EraseVerb      = &provider.Verb{
		Name:    "erase",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedOperator, FeedOffers},
		Apply:   applyErase,
	}
	AddWebhookVerb = &provider.Verb{Name: "add-webhook", Role: domain.Owner}
)

var verbs = []*provider.Verb{
	SettleVerb,
	RefundVerb,
	CancelVerb,
	UpdateTaskVerb,
	HireVerb,
	RegisterSellerVerb,
	SetEndpointVerb,
	SaveProfileVerb,
	FundVerb,
	ExportDataVerb,
	EraseVerb,
	AddWebhookVerb,
}
