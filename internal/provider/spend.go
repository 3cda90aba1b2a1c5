package provider

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// SpendRoute is what the relay must know about a route that spends.
type SpendRoute struct {
	// Kind is that of the request that such a spend can become. It is one of the provider's Requests.
	Kind domain.Kind
	// Parse reads what a call would spend. Its error is shown to the agent, and nothing is forwarded.
	Parse func(ctx context.Context, r store.Reader, call *Call) (Spend, error)
	// Ask changes a parsed call so that the service holds the spend for approval. It is nil if the Kind is Held.
	Ask func(call *Call)
	// Outcome reads the service's answer, if that is 2xx. The relay takes 4xx as Failed and the rest as Unknown.
	Outcome func(call *Call, answer Answer) SpendOutcome
	// AnswerIsPrivate is set if the answer may hold secrets, as a tool's output may. It is then not stored, and a
	// retry under the same Idempotency-Key is only told that the call went through.
	AnswerIsPrivate bool
	// RunTime is how long the service may work before it answers, on top of the time that any call gets.
	RunTime time.Duration
}

// Spend is what a call would spend.
type Spend struct {
	Amount      domain.Amount // in credits; unknown if the price cannot be known beforehand
	Item        string
	Description string
	URL         string
	Seller      string // by name
	Wallet      string // that pays, if the agent has none of its own
	Asks        bool   // the agent itself asks for approval
}

// Purchase returns what is bought on a service, and from whom.
func (s Spend) Purchase(service domain.Service) domain.Purchase {
	return domain.Purchase{Item: s.Item, URL: s.URL, Vendor: cmp.Or(hostOf(s.URL), s.Seller, string(service))}
}

// hostOf also reads a URL that was written without its scheme, as in "example.com/prices".
func hostOf(link string) string {
	link = strings.TrimSpace(link)
	if !strings.Contains(link, "//") {
		link = "//" + link
	}
	parsed, err := url.Parse(link)
	if err != nil {
		return ""
	}
	return strings.ToLower(parsed.Hostname())
}

// SpendOutcome is how a forwarded spend ended.
type SpendOutcome struct {
	Status    domain.Status // Spent, Asked, Failed, or Unknown for an answer that the vendor does not document
	RequestID string        // for Asked

	// The rest is for Spent, and optional.

	ServiceID string        // of what the call made, such as a task
	Paid      domain.Amount // what the answer says that it cost
	Balance   domain.Amount // what it says is left
	// Book takes the place of BookKnown, for a service whose row is not a plain spend, or comes later.
	Book func(ctx context.Context, tx *store.Tx, payment domain.Transaction) error
}
