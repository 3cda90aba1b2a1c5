package desk

import (
	"cmp"
	"context"
	"maps"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// The verbs, as the journal and the commands name them.
const (
	Approve  = "approve"
	Reject   = "reject"
	Add      = "add"
	Dismiss  = "dismiss"
	Pause    = "pause"
	Resume   = "resume"
	Revoke   = "revoke"
	Register = "register"
	Watch    = "watch"
	TopUp    = "top-up"
	Repay    = "repay"
	Settle   = "settle"
	Refund   = "refund"
	Cancel   = "cancel"
	Resolve  = "resolve"
)

// What the verbs act on. A noun and an id make an action's subject.
const (
	requestNoun = "request"
	agentNoun   = "agent"
	loanNoun    = "loan"
	escrowNoun  = "escrow"
	taskNoun    = "task"
)

// verb is all that is known about a kind of change without its order at hand, which is all there is
// after a restart.
type verb struct {
	role    Role
	service domain.Service // "" for any
	subject string         // verbs that share one exclude each other on a target; default the verb itself
	weighty bool           // above the policy's amount it takes two people
	topics  []domain.Topic // what it changes, and so what is read again
	// apply gives the target the state that the action's outcome implies.
	apply func(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error
	// refused learns what it can about the target from the service's refusal.
	refused func(ctx context.Context, tx *store.Tx, a domain.JournalEntry, why error) error
	// observe looks at the target, as read since, for signs of an action whose outcome is unknown.
	observe func(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error)
}

var verbs = joinVerbs(decisionVerbs, marketVerbs, catalogVerbs, guardVerbs)

func joinVerbs(groups ...map[string]verb) map[string]verb {
	all := map[string]verb{}
	for _, group := range groups {
		maps.Copy(all, group)
	}
	return all
}

var decisionVerbs = map[string]verb{
	Approve: {role: Approver, service: domain.AFG, subject: requestNoun, weighty: true, topics: agentTopic, apply: decide(string(domain.Approved)), refused: closeRequest},
	Reject:  {role: Approver, service: domain.AFG, subject: requestNoun, apply: decide(string(domain.Rejected)), refused: closeRequest},
	Add:     {role: Approver, service: domain.AFG, subject: requestNoun, topics: agentTopic},
	Dismiss: {role: Owner, service: domain.AFG, subject: requestNoun, apply: decide(string(domain.Closed))},

	Pause:  {role: Approver, service: domain.AFG, subject: agentNoun, topics: agentTopic, apply: setAgent(string(domain.Paused)), observe: hasStatus(store.Agents, string(domain.Paused), domain.Status(string(domain.Active)))},
	Resume: {role: Owner, service: domain.AFG, subject: agentNoun, topics: agentTopic, apply: setAgent(string(domain.Active)), observe: hasStatus(store.Agents, string(domain.Active), domain.Status(string(domain.Paused)))},
	// Revoking has a subject of its own, so that a pause in doubt never stands in its way.
	Revoke:   {role: Owner, service: domain.AFG, topics: agentTopic, apply: setAgent(string(domain.Revoked)), observe: hasStatus(store.Agents, string(domain.Revoked), domain.Status(string(domain.Active)), domain.Status(string(domain.Paused)))},
	Register: {role: Owner, service: domain.AFG, topics: agentTopic, observe: isOurs},
	Watch:    {role: Owner},
	TopUp:    {role: Owner, service: domain.AFG, topics: agentTopic},
	Repay:    {role: Owner, service: domain.AFG, subject: loanNoun, topics: []domain.Topic{domain.TopicCredit, domain.TopicAgent}, apply: addRepayment, observe: wasRepaid},

	Settle: {role: Approver, service: domain.Agentsor, subject: escrowNoun, weighty: true, topics: marketTopic, apply: setEscrow(string(domain.Settled)), observe: hasStatus(store.Escrows, string(domain.Settled), domain.Status(string(domain.Held)), domain.Status(string(domain.Disputed)), domain.Status(string(domain.Refunded)))},
	Refund: {role: Approver, service: domain.Agentsor, subject: escrowNoun, topics: marketTopic, apply: setEscrow(string(domain.Refunded)), observe: hasStatus(store.Escrows, string(domain.Refunded), domain.Status(string(domain.Held)), domain.Status(string(domain.Disputed)), domain.Status(string(domain.Settled)))},
	Cancel: {role: Approver, service: domain.Agentsor, subject: taskNoun, topics: marketTopic, apply: cancelTask, observe: hasStatus(store.Tasks, string(domain.Cancelled), "submitted", "working", "completed", domain.Status(string(domain.Failed)))},

	Resolve: {role: Owner},
}

var (
	agentTopic  = []domain.Topic{domain.TopicAgent}
	marketTopic = []domain.Topic{domain.TopicMarket}
)

func (v verb) sources(a domain.JournalEntry) []domain.Source {
	sources := make([]domain.Source, len(v.topics))
	for i, topic := range v.topics {
		sources[i] = domain.Source{Account: a.Account, Topic: topic}
		if topic.PerAgent() {
			sources[i].Subject = a.Agent
		}
	}
	return sources
}

// subjectOf returns what the journal files a verb's orders on a target under.
func subjectOf(verb, target string) string { return cmp.Or(verbs[verb].subject, verb) + "/" + target }

// phrase puts an action into words, without the digest that tells one target from others of its name.
func phrase(a domain.JournalEntry) string {
	target, _, _ := strings.Cut(a.Target, " #")
	if a.Kind == domain.KindSpend {
		target = "for " + target
	}
	return strings.ReplaceAll(string(a.Kind), "-", " ") + " " + target
}

// Underway returns those of the open actions that bear on using a verb on a row.
func Underway(open []domain.JournalEntry, verb string, row domain.Record) (found []domain.JournalEntry) {
	for _, a := range open {
		if a.Account == row.Account && a.Target == row.ID && (string(a.Kind) == verb || verbs[string(a.Kind)].subject != "" && verbs[string(a.Kind)].subject == verbs[verb].subject) {
			found = append(found, a)
		}
	}
	return found
}
