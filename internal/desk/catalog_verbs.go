package desk

import (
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
