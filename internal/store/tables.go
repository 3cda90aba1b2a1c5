package store

import "bursar/internal/domain"

// Wallets holds balances and metered spend.
var Wallets = newTable(sqlTable[domain.Wallet]{
	name:  "wallets",
	order: byName,
	bind: func(w *domain.Wallet) (*domain.Record, []column) {
		return &w.Record, []column{
			{"plan", (*text)(&w.Plan)},
			{"cap", &w.Limit},
			{"soft_at", &w.SoftAt},
			{"since", (*instant)(&w.Since)},
			{"until", (*instant)(&w.Until)},
			{"parts", document[[]domain.Part]{&w.Parts}},
		}
	},
	words: func(w domain.Wallet) []string { return []string{w.Plan} },
})

// Transactions holds the history of credits and of model calls. Dollars sort as their worth in credits.
var Transactions = newTable(sqlTable[domain.Transaction]{
	name:     historyTable,
	order:    newestFirst,
	afterAdd: addToRollup,
	size:     func(t domain.Transaction) domain.Amount { return t.Credits() },
	bind: func(t *domain.Transaction) (*domain.Record, []column) {
		return &t.Record, []column{
			{"wallet", (*label)(&t.Wallet)},
			{"balance", &t.Balance},
			{"item", (*text)(&t.Item)},
			{"url", (*text)(&t.URL)},
			{"vendor", (*label)(&t.Vendor)},
			{"request", (*label)(&t.RequestID)},
			{"approved_by", (*text)(&t.ApprovedBy)},
			{"spender", (*label)(&t.Spender)},
			{"known", &t.Known},
			{"unmatched", &t.Unmatched},
			{"listed_id", (*label)(&t.ListedID)},
			{"model", (*label)(&t.Model)},
			{"input_tokens", &t.Tokens.Input},
			{"cache_read_tokens", &t.Tokens.CacheRead},
			{"cache_write_tokens", &t.Tokens.CacheWrite},
			{"output_tokens", &t.Tokens.Output},
			{"reasoning_tokens", &t.Tokens.Reasoning},
			{"priced", (*text)(&t.Priced)},
			{"doubt", (*text)(&t.Doubt)},
		}
	},
	words:   purchaseWords,
	filters: historyFilters(),
})

// Requests holds requests to spend, decided or not.
var Requests = newTable(sqlTable[domain.Request]{
	name:   "approvals",
	order:  openFirst,
	isOpen: domain.Request.Open,
	size:   func(r domain.Request) domain.Amount { return r.Credits() },
	bind: func(r *domain.Request) (*domain.Record, []column) {
		return &r.Record, []column{
			{"item", (*text)(&r.Item)},
			{"url", (*text)(&r.URL)},
			{"verified", &r.Verified},
			{"after_seq", &r.AfterSeq},
			{"reason", (*text)(&r.Reason)},
			{"decided_by", (*text)(&r.DecidedBy)},
			{"decided_at", (*instant)(&r.DecidedAt)},
			{"inferred", &r.Inferred},
			{"wallet", (*label)(&r.Wallet)},
			{"vendor", (*label)(&r.Vendor)},
			{"key_id", &r.KeyID},
			{"call_digest", &r.CallDigest},
			{"joinable", &r.Joinable},
			{"sent_at", (*instant)(&r.SentAt)},
			{"sent_outcome", (*text)(&r.SentOutcome)},
			{"cap_raise", document[*domain.CapRaise]{&r.Raise}},
		}
	},
	words: func(r domain.Request) []string { return []string{r.Item, r.URL, r.Vendor, r.DecidedBy} },
})

// Attempts holds the spends that the relay forwarded. Those in flight count as open.
var Attempts = newTable(sqlTable[domain.Attempt]{
	name:       "attempts",
	order:      newestFirst,
	unsearched: true,
	isOpen:     func(a domain.Attempt) bool { return a.Status == domain.Sending },
	bind: func(a *domain.Attempt) (*domain.Record, []column) {
		return &a.Record, []column{
			{"item", (*text)(&a.Item)},
			{"url", (*text)(&a.URL)},
			{"asks", &a.Asks},
			{"after_seq", &a.AfterSeq},
			{"digest", &a.Digest},
			{"holder", &a.Holder},
			{"reply_status", &a.ReplyStatus},
			{"reply", (*text)(&a.Reply)},
			{"wallet", (*label)(&a.Wallet)},
			{"vendor", (*label)(&a.Vendor)},
			{"key_id", &a.KeyID},
			{"request", (*label)(&a.RequestID)},
			{"approved_by", (*text)(&a.ApprovedBy)},
			{"service_id", (*label)(&a.ServiceID)},
			{"unbooked", &a.Unbooked},
			{"ceiling", &a.Ceiling},
			{"if_lost", document[*domain.Charge]{&a.IfLost}},
		}
	},
})

// Escrows holds Agentsor escrows.
var Escrows = newTable(sqlTable[domain.Escrow]{
	name:   "escrows",
	order:  openFirst,
	isOpen: domain.Escrow.Open,
	bind: func(e *domain.Escrow) (*domain.Record, []column) {
		return &e.Record, []column{
			{"side", (*text)(&e.Side)},
			{"closed_at", (*instant)(&e.ClosedAt)},
			{"unconfirmed", &e.Unconfirmed},
		}
	},
	words:   func(e domain.Escrow) []string { return []string{string(e.Side)} },
	filters: map[string]term{"side": sideTerm},
})

// Loans holds AFG loans. They sort by what is outstanding.
var Loans = newTable(sqlTable[domain.Loan]{
	name:   "loans",
	order:  openFirst,
	isOpen: domain.Loan.Open,
	size:   domain.Loan.Outstanding,
	bind: func(l *domain.Loan) (*domain.Record, []column) {
		return &l.Record, []column{
			{"repaid", &l.Repaid},
			{"repaid_at", (*instant)(&l.RepaidAt)},
			{"score", &l.Score},
		}
	},
})

// Gates holds gate events. Their amounts differ in unit, so they sort by usage.
var Gates = newTable(sqlTable[domain.Gate]{
	name:  "gates",
	order: newestFirst,
	size:  func(g domain.Gate) domain.Amount { return g.Usage },
	bind: func(g *domain.Gate) (*domain.Record, []column) {
		return &g.Record, []column{
			{"cap", &g.Limit},
			{"usage", &g.Usage},
			{"blocked", &g.Blocked},
			{"model", (*text)(&g.Model)},
			{"session", (*text)(&g.Session)},
		}
	},
	words: func(g domain.Gate) []string {
		if g.Blocked {
			return []string{g.Model, "blocked"}
		}
		return []string{g.Model}
	},
	filters: map[string]term{
		"reason":  reasonTerm,
		"user":    prefixTerm(DisplayName),
		"blocked": flagTerm("blocked"),
	},
})

// Tasks holds Agentsor tasks and AgentPMT runs.
var Tasks = newTable(sqlTable[domain.Task]{
	name:   "tasks",
	order:  openFirst,
	isOpen: domain.Task.Open,
	bind: func(t *domain.Task) (*domain.Record, []column) {
		return &t.Record, []column{
			{"side", (*text)(&t.Side)},
			{"escrow_id", (*label)(&t.EscrowID)},
			{"input", (*text)(&t.Input)},
			{"output", (*text)(&t.Output)},
			{"failure", (*text)(&t.Failure)},
			{"updated_at", (*instant)(&t.UpdatedAt)},
		}
	},
	words:   func(t domain.Task) []string { return []string{string(t.Side), t.EscrowID, t.Failure} },
	filters: map[string]term{"side": sideTerm},
})

// Agents holds agents and Paygent users, and in domain.AllAccounts the agents with Bursar keys. They sort by
// score.
var Agents = newTable(sqlTable[domain.Agent]{
	name:  "agents",
	order: byName,
	size:  func(a domain.Agent) domain.Amount { return a.Score },
	bind: func(a *domain.Agent) (*domain.Record, []column) {
		return &a.Record, []column{
			{"score", &a.Score},
			{"grade", (*text)(&a.Grade)},
			{"plan", (*text)(&a.Plan)},
			{"not_owned", &a.Foreign},
		}
	},
	words: func(a domain.Agent) []string { return []string{a.Grade, a.Plan} },
})

// Journal holds every change that was ordered, by a person, a rule or an allowance.
var Journal = newTable(sqlTable[domain.JournalEntry]{
	name:   "journal",
	order:  openFirst,
	isOpen: func(e domain.JournalEntry) bool { return e.Open },
	bind: func(e *domain.JournalEntry) (*domain.Record, []column) {
		return &e.Record, []column{
			{"actor", (*label)(&e.Actor)},
			{"cosigner", (*text)(&e.Cosigner)},
			{"target", (*text)(&e.Target)},
			{"note", (*text)(&e.Note)},
			{"detail", (*text)(&e.Detail)},
			{"subject", (*label)(&e.Subject)},
			{"baseline", &e.Baseline},
			{"holder", &e.Holder},
			{"is_open", &e.Open},
			{"inferred", &e.Inferred},
			{"ended_at", (*instant)(&e.EndedAt)},
			{"via", (*text)(&e.Via)},
		}
	},
	words: func(e domain.JournalEntry) []string {
		return []string{e.Actor, string(e.Via), e.Cosigner, e.Target, e.Note}
	},
	filters: map[string]term{
		"actor":   prefixTerm(Actor),
		"action":  prefixTerm(Kind),
		"outcome": prefixTerm(Status),
		"via":     prefixTerm("via"),
	},
})
