package afg

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

const nounCreditAccount domain.Noun = "credit account"

// The verbs of AFG. A verb has no Observe if no later read can prove that it took effect. When the answer to
// such a change is lost, it waits for the owner to resolve it.
var (
	RegisterVerb = &provider.Verb{
		Name:    "register",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedAgents},
		Observe: provider.AgentIsOurs,
	}
	TopUpVerb = &provider.Verb{
		Name:    "top-up",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances},
	}
	SpendVerb = &provider.Verb{
		Name:    domain.VerbSpend,
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedBalances},
	}
	BorrowVerb = &provider.Verb{
		Name:    "borrow",
		Role:    domain.Owner,
		Changes: []domain.Feed{domain.FeedLoans, domain.FeedBalances},
		Observe: wasLent,
	}
	RepayVerb = &provider.Verb{
		Name:    "repay",
		Role:    domain.Owner,
		Noun:    domain.NounLoan,
		Gives:   domain.Repaid,
		Changes: []domain.Feed{domain.FeedLoans, domain.FeedBalances},
		Apply:   applyRepayment,
		Observe: wasRepaid,
	}
	EnrolVerb = &provider.Verb{
		Name:        "enrol",
		Role:        domain.Owner,
		Noun:        domain.NounAgent,
		Independent: true,
		Gives:       domain.Enrolled,
		Changes:     []domain.Feed{FeedBureau},
		Observe:     provider.HasStatus(store.CreditFiles, domain.Enrolled, domain.Unenrolled),
	}
	ReportConductVerb = &provider.Verb{
		Name:    "report-conduct",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedBureau},
	}
	OpenAccountVerb = &provider.Verb{
		Name:    "open-account",
		Role:    domain.Owner,
		Changes: []domain.Feed{FeedBureau},
	}
	CloseAccountVerb = &provider.Verb{
		Name:        "close-account",
		Role:        domain.Owner,
		Noun:        nounCreditAccount,
		Independent: true,
		Gives:       domain.Closed,
		Changes:     []domain.Feed{FeedBureau},
		Apply:       applyCloseAccount,
		Observe:     provider.HasStatus(store.CreditAccounts, domain.Closed, domain.Opened),
	}
)

var verbs = []*provider.Verb{
	RegisterVerb,
	TopUpVerb,
	SpendVerb,
	BorrowVerb,
	RepayVerb,
	EnrolVerb,
	ReportConductVerb,
	OpenAccountVerb,
	CloseAccountVerb,
}
