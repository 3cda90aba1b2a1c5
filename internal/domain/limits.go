package domain

// LimitKey names a limit on an amount, as the config spells it.
type LimitKey string

// The limits that can be set on an agent.
const (
	AskAbove   LimitKey = "ask_above"
	DenyAbove  LimitKey = "deny_above"
	DailyCap   LimitKey = "daily_cap"
	WeeklyCap  LimitKey = "weekly_cap"
	MonthlyCap LimitKey = "monthly_cap"
)

// LimitKeys returns the limits in the order in which they are shown.
func LimitKeys() []LimitKey { return []LimitKey{AskAbove, DenyAbove, DailyCap, WeeklyCap, MonthlyCap} }

// Limits is what was set for one agent on screen or by command. Its id is the agent's, and At the last change.
type Limits struct {
	Record
	// Amounts has the limits that replace those of the agent's rule, in credits. An unknown amount lifts one.
	Amounts map[LimitKey]Amount
	SetBy   string
	Raises  []CapRaise // those that were approved; some may have lapsed
}
