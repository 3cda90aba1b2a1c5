package domain

// Verb names a kind of change in the journal, such as "approve". Verbs are stored, so none is ever renamed.
type Verb string

// The verbs that more than one package must know. The others are named where they are defined.
const (
	VerbApprove Verb = "approve"
	VerbRevoke  Verb = "revoke"
	VerbSpend   Verb = "spend" // by the owner, from an agent's balance
)

// What a rule or an allowance does with a spend at the relay. These send nothing of their own, so they are
// only noted in the journal, and nobody can order them.
const (
	VerbAsk   Verb = "ask"
	VerbDeny  Verb = "deny"
	VerbCover Verb = "cover"
)

// Noun names what a verb acts on.
type Noun string

// The nouns of the shared screens.
const (
	NounRequest   Noun = "request"
	NounAgent     Noun = "agent"
	NounLoan      Noun = "loan"
	NounEscrow    Noun = "escrow"
	NounTask      Noun = "task"
	NounAllowance Noun = "allowance"
	NounKey       Noun = "key"
)

// Subject returns what the journal files the changes to one target under, such as "request/12".
func (n Noun) Subject(id string) string { return string(n) + "/" + id }
