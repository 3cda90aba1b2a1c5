package domain

import (
	"slices"
	"time"
)

// CapRaise adds to one of an agent's caps until its period ends. It is what the owner grants by approving a request
// of KindCapRaise. Its amounts are credits.
type CapRaise struct {
	Key LimitKey `json:"key"`
	// Cap is the figure that is raised. If the owner sets another, the raise does not apply to that.
	Cap      Amount    `json:"cap"`
	By       Amount    `json:"by"`
	Until    time.Time `json:"until"`
	Accounts []string  `json:"accounts"` // those whose spends count together towards the cap
}

// AppliesTo reports whether the raise adds to a cap on an account at a time.
func (r CapRaise) AppliesTo(key LimitKey, limit Amount, account string, at time.Time) bool {
	return r.Key == key && r.Cap.Equal(limit) && at.Before(r.Until) && slices.Contains(r.Accounts, account)
}

// RaisedBy returns the sum of the raises that apply to a cap on an account at a time.
func (l Limits) RaisedBy(key LimitKey, limit Amount, account string, at time.Time) Amount {
	sum := Zero
	for _, raise := range l.Raises {
		if raise.AppliesTo(key, limit, account, at) {
			sum = sum.Add(raise.By)
		}
	}
	return sum
}
