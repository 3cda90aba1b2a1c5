package desk

import (
	"bursar/internal/domain"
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
	plansTopic   = []domain.Topic{domain.TopicPlans}
	userTopic    = []domain.Topic{domain.TopicUser}
	creditsTopic = []domain.Topic{domain.TopicCredits}
	catalogTopic = []domain.Topic{domain.TopicCatalog}
)

var catalogVerbs = map[string]verb{
	CreateTenant:   {role: Owner, service: domain.Paygent, topics: []domain.Topic{domain.TopicTenants}},
	CreatePlan:     {role: Owner, service: domain.Paygent, subject: planNoun, topics: plansTopic, observe: hasStatus(store.Plans, string(domain.Active), "")},
	EditPlan:       {role: Owner, service: domain.Paygent, subject: planNoun, topics: plansTopic},
	CreateUser:     {role: Owner, service: domain.Paygent, topics: userTopic, observe: isOurs},
	AssignPlan:     {role: Owner, service: domain.Paygent, topics: userTopic},
	SendEvents:     {role: Owner, service: domain.Paygent},
	SendGateEvents: {role: Owner, service: domain.Paygent},

	GrantCredits: {role: Owner, service: domain.AgentPMT, topics: creditsTopic},
	BuyTool:      {role: Owner, service: domain.AgentPMT, topics: []domain.Topic{domain.TopicCredits, domain.TopicTools}},
	ReportTool:   {role: Approver, service: domain.AgentPMT},
	RunWorkflow:  {role: Owner, service: domain.AgentPMT, topics: creditsTopic},

	AddProduct:     {role: Owner, service: domain.Agentlyleads, subject: productNoun, topics: catalogTopic},
	EditProduct:    {role: Owner, service: domain.Agentlyleads, subject: productNoun, topics: catalogTopic},
	RetireProduct:  {role: Owner, service: domain.Agentlyleads, subject: productNoun, topics: catalogTopic, observe: hasStatus(store.Products, string(domain.Retired), domain.Status(string(domain.Active)))},
	ImportProducts: {role: Owner, service: domain.Agentlyleads, topics: catalogTopic},
}
