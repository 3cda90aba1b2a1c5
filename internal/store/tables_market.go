package store

import (
	"bursar/internal/domain"
	"bursar/internal/store/clause"
)

// CreditFiles holds the bureau's file on each AFG agent, enrolled or not. They sort by score.
var CreditFiles = newTable(sqlTable[domain.CreditFile]{
	name:  "credit_files",
	order: byName,
	size:  func(f domain.CreditFile) domain.Amount { return f.Score },
	bind: func(f *domain.CreditFile) (*domain.Record, []column) {
		return &f.Record, []column{
			{"score", &f.Score},
			{"grade", (*text)(&f.Grade)},
			{"age_days", &f.AgeDays},
			{"on_time", &f.OnTime},
			{"late", &f.Late},
			{"missed", &f.Missed},
			{"reports", document[[]domain.Conduct]{&f.Reports}},
		}
	},
	words: func(f domain.CreditFile) []string { return []string{f.Grade} },
})

// CreditAccounts holds the accounts that the bureau has listed. Those still open come first.
var CreditAccounts = newTable(sqlTable[domain.CreditAccount]{
	name:   "credit_accounts",
	order:  openFirst,
	isOpen: func(a domain.CreditAccount) bool { return a.Status != domain.Closed },
	bind:   func(a *domain.CreditAccount) (*domain.Record, []column) { return &a.Record, nil },
})

// Offers holds Agentsor's marketplace, the best score first.
var Offers = newTable(sqlTable[domain.Offer]{
	name:  "offers",
	order: clause.Order{Columns: []string{string(Size)}, Descending: true},
	size:  func(o domain.Offer) domain.Amount { return o.Score },
	bind: func(o *domain.Offer) (*domain.Record, []column) {
		return &o.Record, []column{
			{"score", &o.Score},
			{"verified", &o.Verified},
			{"capabilities", document[[]string]{&o.Capabilities}},
			{"tier", (*text)(&o.Tier)},
			{"policy", (*text)(&o.Policy)},
			{"version", (*text)(&o.Version)},
		}
	},
	words: func(o domain.Offer) []string { return append([]string{o.Tier, o.Policy}, o.Capabilities...) },
	filters: map[string]term{
		"capability": capabilityTerm,
		"score":      minScoreTerm,
		"policy":     prefixTerm("policy"),
		"tier":       prefixTerm("tier"),
		"verified":   flagTerm("verified"),
	},
})

// Operators holds the owner's profile on each Agentsor account.
var Operators = newTable(sqlTable[domain.Operator]{
	name:  "operators",
	order: byName,
	bind: func(o *domain.Operator) (*domain.Record, []column) {
		return &o.Record, []column{
			{"operator_id", (*text)(&o.OperatorID)},
			{"email", (*text)(&o.Email)},
			{"company", (*text)(&o.Company)},
			{"plan", (*text)(&o.Plan)},
		}
	},
	words: func(o domain.Operator) []string { return []string{o.Email, o.Company, o.Plan} },
})
