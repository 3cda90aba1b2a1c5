package insight

import (
	"fmt"
	"time"
)

// Kind is a kind of concern, by the name that the config and the alerts' JSON give it.
type Kind string

// The kinds of concern.
const (
	UnknownOutcome Kind = "unknown_outcome"
	ConfigFault    Kind = "config_fault"
	AccountFailing Kind = "account_failing"
	Runaway        Kind = "runaway"
	RunningDry     Kind = "running_dry"
	AtCap          Kind = "at_cap"
	Approval       Kind = "approval"
	UserBlocked    Kind = "user_blocked"
	LoanDefaulted  Kind = "loan_defaulted"
	EscrowHeld     Kind = "escrow_held"
	CreditsExpire  Kind = "credits_expiring"
	TaskFailed     Kind = "task_failed"
)

// Kinds lists every kind, the most pressing first.
func Kinds() []Kind {
	return []Kind{
		UnknownOutcome,
		ConfigFault,
		AccountFailing,
		Runaway,
		RunningDry,
		AtCap,
		Approval,
		UserBlocked,
		LoanDefaulted,
		EscrowHeld,
		CreditsExpire,
		TaskFailed,
	}
}

// The limits at which something becomes a concern.
const (
	DryWithin     = 2 * day   // a wallet will be empty within this
	ExpiresWithin = 7 * day   // credits expire within this
	heldFor       = day       // an escrow has been open for longer
	blockedWithin = time.Hour // a user's call was blocked this recently
	failedWithin  = day       // a task failed this recently
)

// Span rounds a duration down to its largest unit.
func Span(d time.Duration) string {
	if d >= time.Hour {
		d += time.Minute // so that eight hours from now do not read as seven
	}
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%ds", max(d, 0)/time.Second)
	case d < time.Hour:
		return fmt.Sprintf("%dm", d/time.Minute)
	case d < 2*day:
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	return fmt.Sprintf("%dd", d/day)
}
