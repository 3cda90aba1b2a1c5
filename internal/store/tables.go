package store

import "bursar/internal/domain"

// Wallets holds balances and metered spend.
var Wallets = define(sqlTable[domain.Wallet]{
	name: "wallets", order: byName,
	bind: func(w *domain.Wallet) (*domain.Record, []column) {
		return &w.Record, []column{
			{"plan", (*text)(&w.Plan)}, {"cap", &w.Limit}, {"soft_at", &w.SoftAt}, {"since", (*instant)(&w.Since)},
			{"until", (*instant)(&w.Until)}, {"parts", document[[]domain.Part]{&w.Parts}},
		}
	},
	words: func(w domain.Wallet) []string { return []string{w.Plan} },
})

// Transactions holds the history of credits.
var Transactions = define(sqlTable[domain.Transaction]{
	name: historyTable, order: newestFirst, added: tally,
	bind: func(e *domain.Transaction) (*domain.Record, []column) {
		return &e.Record, []column{{"wallet", (*label)(&e.Wallet)}, {"balance", &e.Balance}}
	},
})

// Requests holds requests to spend, decided or not.
var Requests = define(sqlTable[domain.Request]{
	name: "approvals", order: openFirst, isOpen: domain.Request.Open,
	bind: func(a *domain.Request) (*domain.Record, []column) {
		return &a.Record, []column{
			{"item", (*text)(&a.Item)}, {"url", (*text)(&a.URL)}, {"verified", &a.Verified}, {"after_seq", &a.AfterSeq},
			{"reason", (*text)(&a.Reason)}, {"decided_by", (*text)(&a.DecidedBy)},
			{"decided_at", (*instant)(&a.DecidedAt)}, {"inferred", &a.Inferred},
		}
	},
	words: func(a domain.Request) []string { return []string{a.Item, a.URL, a.DecidedBy} },
})

// Attempts holds the spends that the relay forwarded. Those in flight are urgent.
var Attempts = define(sqlTable[domain.Attempt]{
	name: "attempts", order: openFirst, unsearched: true,
	isOpen: func(a domain.Attempt) bool { return a.Status == domain.Sending },
	bind: func(a *domain.Attempt) (*domain.Record, []column) {
		return &a.Record, []column{
			{"item", (*text)(&a.Item)}, {"url", (*text)(&a.URL)}, {"asks", &a.Asks}, {"after_seq", &a.AfterSeq},
			{"digest", &a.Digest}, {"holder", &a.Holder}, {"reply_status", &a.ReplyStatus}, {"reply", (*text)(&a.Reply)},
		}
	},
})

// Escrows holds Agentsor escrows.
var Escrows = define(sqlTable[domain.Escrow]{
	name: "escrows", order: openFirst, isOpen: domain.Escrow.Open,
	bind: func(e *domain.Escrow) (*domain.Record, []column) {
		return &e.Record, []column{{"side", (*text)(&e.Side)}, {"closed_at", (*instant)(&e.ClosedAt)}, {"unconfirmed", &e.Unconfirmed}}
	},
	words:   func(e domain.Escrow) []string { return []string{string(e.Side)} },
	filters: map[string]term{"side": sideTerm},
})

// Loans holds AFG loans. They sort by what is outstanding.
var Loans = define(sqlTable[domain.Loan]{
	name: "loans", order: openFirst, isOpen: domain.Loan.Open, size: domain.Loan.Outstanding,
	bind: func(l *domain.Loan) (*domain.Record, []column) {
		return &l.Record, []column{{"repaid", &l.Repaid}, {"repaid_at", (*instant)(&l.RepaidAt)}, {"score", &l.Score}}
	},
})

// Gates holds Paygent gate events. Their amounts differ in unit, so they sort by usage.
var Gates = define(sqlTable[domain.Gate]{
	name: "gates", order: newestFirst,
	size: func(g domain.Gate) domain.Amount { return g.Usage },
	bind: func(g *domain.Gate) (*domain.Record, []column) {
		return &g.Record, []column{
			{"cap", &g.Limit}, {"usage", &g.Usage}, {"blocked", &g.Blocked},
			{"model", (*text)(&g.Model)}, {"session", (*text)(&g.Session)},
		}
	},
	words: func(g domain.Gate) []string {
		if g.Blocked {
			return []string{g.Model, "blocked"}
		}
		return []string{g.Model}
	},
	filters: map[string]term{"reason": reasonTerm, "user": prefixTerm(DisplayName), "blocked": flagTerm("blocked")},
})

// Tasks holds Agentsor tasks and AgentPMT runs.
var Tasks = define(sqlTable[domain.Task]{
	name: "tasks", order: openFirst, isOpen: domain.Task.Open,
	bind: func(t *domain.Task) (*domain.Record, []column) {
		return &t.Record, []column{
			{"side", (*text)(&t.Side)}, {"escrow_id", (*label)(&t.EscrowID)}, {"input", (*text)(&t.Input)},
			{"output", (*text)(&t.Output)}, {"failure", (*text)(&t.Failure)}, {"updated_at", (*instant)(&t.UpdatedAt)},
		}
	},
	words:   func(t domain.Task) []string { return []string{string(t.Side), t.EscrowID, t.Failure} },
	filters: map[string]term{"side": sideTerm},
})

// Agents holds agents and Paygent users. They sort by score.
var Agents = define(sqlTable[domain.Agent]{
	name: "agents", order: byName,
	size: func(a domain.Agent) domain.Amount { return a.Score },
	bind: func(a *domain.Agent) (*domain.Record, []column) {
		return &a.Record, []column{
			{"score", &a.Score}, {"grade", (*text)(&a.Grade)}, {"plan", (*text)(&a.Plan)}, {"not_owned", &a.Foreign},
		}
	},
	words: func(a domain.Agent) []string { return []string{a.Grade, a.Plan} },
})

// Journal holds every change that was ordered through the desk.
var Journal = define(sqlTable[domain.JournalEntry]{
	name: "journal", order: openFirst,
	isOpen: func(a domain.JournalEntry) bool { return a.Open },
	bind: func(a *domain.JournalEntry) (*domain.Record, []column) {
		return &a.Record, []column{
			{"actor", (*label)(&a.Actor)}, {"cosigner", (*text)(&a.Cosigner)}, {"target", (*text)(&a.Target)},
			{"note", (*text)(&a.Note)}, {"detail", (*text)(&a.Detail)}, {"subject", (*label)(&a.Subject)},
			{"baseline", &a.Baseline}, {"holder", &a.Holder}, {"is_open", &a.Open}, {"inferred", &a.Inferred},
			{"ended_at", (*instant)(&a.EndedAt)},
		}
	},
	words:   func(a domain.JournalEntry) []string { return []string{a.Actor, a.Cosigner, a.Target, a.Note} },
	filters: map[string]term{"actor": prefixTerm(Actor), "action": prefixTerm(Kind), "outcome": prefixTerm(Status)},
})
