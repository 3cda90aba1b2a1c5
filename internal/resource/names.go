package resource

// The names of the screens that all services share. An Extension adds to a screen by its name.
const (
	Overview  = "overview"
	Approvals = "approvals"
	Balances  = "balances"
	History   = "history"
	Escrows   = "escrows"
	Loans     = "loans"
	Gates     = "gates"
	Tasks     = "tasks"
	Agents    = "agents"
	Audit     = "audit"
	Accounts  = "accounts"
	Rules     = "rules"
	Keys      = "keys"
)
