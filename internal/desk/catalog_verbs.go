package desk

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/fleet"
	"bursar/internal/store"
)

// The verbs on Paygent, AgentPMT and agentlyleads.
const (
	CreateTenant   = "create-product"
	CreatePlan     = "create-plan"
	EditPlan       = "edit-plan"
	CreateUser     = "create-user"
	AssignPlan     = "assign-plan"
	SendEvents     = "send-events"
	SendGateEvents = "send-gate-events"

	GrantCredits = "grant"
	BuyTool      = "buy"
	ReportTool   = "report-tool"
	RunWorkflow  = "run"

	AddProduct     = "add-product"
	EditProduct    = "edit-product"
	RetireProduct  = "retire"
	ImportProducts = "import"
)

const (
	planNoun    = "plan"
	productNoun = "product"
)

var (
	plansTopic   = []fleet.Topic{fleet.TopicPlans}
	userTopic    = []fleet.Topic{fleet.TopicUser}
	creditsTopic = []fleet.Topic{fleet.TopicCredits}
	catalogTopic = []fleet.Topic{fleet.TopicCatalog}
)

var catalogVerbs = map[string]verb{
	CreateTenant:   {role: Owner, service: fleet.Paygent, topics: []fleet.Topic{fleet.TopicTenants}},
	CreatePlan:     {role: Owner, service: fleet.Paygent, subject: planNoun, topics: plansTopic, observe: hasStatus(store.Plans, fleet.Active, "")},
	EditPlan:       {role: Owner, service: fleet.Paygent, subject: planNoun, topics: plansTopic},
	CreateUser:     {role: Owner, service: fleet.Paygent, topics: userTopic, observe: isOurs},
	AssignPlan:     {role: Owner, service: fleet.Paygent, topics: userTopic},
	SendEvents:     {role: Owner, service: fleet.Paygent},
	SendGateEvents: {role: Owner, service: fleet.Paygent},

	GrantCredits: {role: Owner, service: fleet.AgentPMT, topics: creditsTopic},
	BuyTool:      {role: Owner, service: fleet.AgentPMT, topics: []fleet.Topic{fleet.TopicCredits, fleet.TopicTools}},
	ReportTool:   {role: Approver, service: fleet.AgentPMT},
	RunWorkflow:  {role: Owner, service: fleet.AgentPMT, topics: creditsTopic},

	AddProduct:     {role: Owner, service: fleet.Agentlyleads, subject: productNoun, topics: catalogTopic},
	EditProduct:    {role: Owner, service: fleet.Agentlyleads, subject: productNoun, topics: catalogTopic},
	RetireProduct:  {role: Owner, service: fleet.Agentlyleads, subject: productNoun, topics: catalogTopic, observe: hasStatus(store.Products, fleet.Retired, fleet.Active)},
	ImportProducts: {role: Owner, service: fleet.Agentlyleads, topics: catalogTopic},
}

// byContent starts an order that has no row to be about. Its target ends in a digest of what is sent,
// so an unknown outcome blocks a repeat and nothing else.
func byContent[T any](verb, account, name string, content T) order {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(content) // what cannot be encoded cannot be sent either
	return about(verb, fleet.Record{Account: account, ID: fmt.Sprintf("%.100s #%.5x", name, hash.Sum(nil))})
}

// heldBack is the error of a send that stopped before its write, which is thus known to have failed.
func heldBack(format string, args ...any) error {
	return &clients.Error{Kind: clients.Conflict, Message: fmt.Sprintf(format, args...) + ", so nothing was sent"}
}

// accountAt returns an account for a read, which any role may make and the journal does not record.
func (c Clerk) accountAt(service fleet.Service, name string) (*connect.Account, error) {
	if account := c.desk.Accounts.Named(name); account != nil && account.Service == service {
		return account, nil
	}
	return nil, fmt.Errorf("%q is not an account on %s", name, service.Title())
}

// ServiceHealth asks Paygent or AgentPMT how it is. Only Paygent tells of its database.
func (c Clerk) ServiceHealth(ctx context.Context, service fleet.Service, account string) (status, database string, err error) {
	a, err := c.accountAt(service, account)
	if err != nil {
		return "", "", err
	}
	if service == fleet.AgentPMT {
		status, err = a.AgentPMT.Health(ctx)
		return status, "", err
	}
	health, err := a.Paygent.Health(ctx)
	return health.Status, health.Database, err
}
