package desk

import "bursar/internal/fleet"

// The verbs that grant and end allowances.
const (
	Allow    = "allow"
	Withdraw = "withdraw"
)

// The decisions that the relay takes by itself. They send nothing of their own, so they are only noted
// in the journal, and no clerk can order them.
const (
	Ask   = "ask"
	Deny  = "deny"
	Cover = "cover"
)

const allowanceNoun = "allowance"

var guardVerbs = map[string]verb{
	Allow:    {role: Approver, service: fleet.AFG},
	Withdraw: {role: Approver, service: fleet.AFG, subject: allowanceNoun},
}
