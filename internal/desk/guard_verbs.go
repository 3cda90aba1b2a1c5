package desk

import "bursar/internal/domain"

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
	Allow:    {role: Approver, service: domain.AFG},
	Withdraw: {role: Approver, service: domain.AFG, subject: allowanceNoun},
}
