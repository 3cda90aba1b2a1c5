package desk

import (
	"bursar/internal/domain"
	"bursar/internal/store"
)

// The verbs of AFG's wallets and bureau, and of Agentsor's marketplace and operator.
const (
	Spend         = "spend"
	Enrol         = "enrol"
	ReportConduct = "report-conduct"
	OpenAccount   = "open-account"
	CloseAccount  = "close-account"
	Borrow        = "borrow"

	SaveProfile    = "update-profile"
	Fund           = "fund"
	ExportData     = "export"
	Erase          = "erase"
	AddWebhook     = "add-webhook"
	RegisterSeller = "register-seller"
	SetEndpoint    = "set-endpoint"
	Hire           = "hire"
	UpdateTask     = "update-task"
)

const creditAccountNoun = "credit account"

var (
	creditTopic = []domain.Topic{domain.TopicCredit}
	sellerTopic = []domain.Topic{domain.TopicMarket, domain.TopicOffers}
)

// All but UpdateTask are their own subject, so an unknown outcome blocks only the same verb on the same
// target. Those with no observe leave nothing behind that is surely theirs, and wait for the owner.
var marketVerbs = map[string]verb{
	Spend:         {role: Owner, service: domain.AFG, topics: agentTopic},
	Enrol:         {role: Owner, service: domain.AFG, topics: creditTopic, observe: hasStatus(store.CreditFiles, string(domain.Enrolled), domain.Status(string(domain.Unenrolled)))},
	ReportConduct: {role: Owner, service: domain.AFG, topics: creditTopic},
	OpenAccount:   {role: Owner, service: domain.AFG, topics: creditTopic},
	CloseAccount:  {role: Owner, service: domain.AFG, topics: creditTopic, apply: closeCreditAccount, observe: hasStatus(store.CreditAccounts, string(domain.Closed), domain.Status(string(domain.Opened)))},
	Borrow:        {role: Owner, service: domain.AFG, topics: []domain.Topic{domain.TopicCredit, domain.TopicAgent}, observe: wasLent},

	SaveProfile:    {role: Owner, service: domain.Agentsor, topics: marketTopic},
	Fund:           {role: Owner, service: domain.Agentsor, topics: marketTopic},
	ExportData:     {role: Owner, service: domain.Agentsor},
	Erase:          {role: Owner, service: domain.Agentsor, topics: sellerTopic, apply: forgetProfile},
	AddWebhook:     {role: Owner, service: domain.Agentsor},
	RegisterSeller: {role: Owner, service: domain.Agentsor, topics: sellerTopic},
	SetEndpoint:    {role: Owner, service: domain.Agentsor},
	Hire:           {role: Owner, service: domain.Agentsor, topics: marketTopic},
	UpdateTask:     {role: Owner, service: domain.Agentsor, subject: taskNoun, topics: marketTopic, apply: moveTask, observe: taskMoved},
}
