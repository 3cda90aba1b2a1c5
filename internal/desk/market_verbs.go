package desk

import (
	"bursar/internal/fleet"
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
	creditTopic = []fleet.Topic{fleet.TopicCredit}
	sellerTopic = []fleet.Topic{fleet.TopicMarket, fleet.TopicOffers}
)

// All but UpdateTask are their own subject, so an unknown outcome blocks only the same verb on the same
// target. Those with no observe leave nothing behind that is surely theirs, and wait for the owner.
var marketVerbs = map[string]verb{
	Spend:         {role: Owner, service: fleet.AFG, topics: agentTopic},
	Enrol:         {role: Owner, service: fleet.AFG, topics: creditTopic, observe: hasStatus(store.CreditFiles, fleet.Enrolled, fleet.Unenrolled)},
	ReportConduct: {role: Owner, service: fleet.AFG, topics: creditTopic},
	OpenAccount:   {role: Owner, service: fleet.AFG, topics: creditTopic},
	CloseAccount:  {role: Owner, service: fleet.AFG, topics: creditTopic, apply: closeCreditAccount, observe: hasStatus(store.CreditAccounts, fleet.Closed, fleet.Opened)},
	Borrow:        {role: Owner, service: fleet.AFG, topics: []fleet.Topic{fleet.TopicCredit, fleet.TopicAgent}, observe: wasLent},

	SaveProfile:    {role: Owner, service: fleet.Agentsor, topics: marketTopic},
	Fund:           {role: Owner, service: fleet.Agentsor, topics: marketTopic},
	ExportData:     {role: Owner, service: fleet.Agentsor},
	Erase:          {role: Owner, service: fleet.Agentsor, topics: sellerTopic, apply: forgetProfile},
	AddWebhook:     {role: Owner, service: fleet.Agentsor},
	RegisterSeller: {role: Owner, service: fleet.Agentsor, topics: sellerTopic},
	SetEndpoint:    {role: Owner, service: fleet.Agentsor},
	Hire:           {role: Owner, service: fleet.Agentsor, topics: marketTopic},
	UpdateTask:     {role: Owner, service: fleet.Agentsor, subject: taskNoun, topics: marketTopic, apply: moveTask, observe: taskMoved},
}
