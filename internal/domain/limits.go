package domain

import (
	"fmt"
	"strings"
)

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

// ParseCredits reads an amount of credits, or of dollars if it is written as $5 or 5usd.
func ParseCredits(text string) (Amount, error) {
	number := strings.ToLower(strings.TrimSpace(text))
	number, hasSign := strings.CutPrefix(number, "$")
	number, hasCode := strings.CutSuffix(number, "usd")
	amount, err := ParseAmount(number)
	if err != nil {
		return Amount{}, fmt.Errorf("%.40q is not an amount: write credits like 250 or 1200.50, "+
			"or dollars like $5 or 5usd", strings.TrimSpace(text))
	}
	if hasSign || hasCode {
		return amount.Credits(), nil
	}
	return amount, nil
}
