package relay_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"bursar/clients"
	agentpmtapi "bursar/clients/agentpmt"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/relay"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const (
	market = apptest.Market
	tools  = apptest.Tools

	tasksPath    = "/" + market + "/v1/a2a/tasks"
	escrowPath   = "/" + market + "/v1/escrow"
	purchasePath = "/" + tools + "/products/purchase"
	triggerPath  = "/" + tools + "/api/agent-webhooks/fingerprint/trigger"
	spendPath    = "/" + wallets + "/api/spend"

	wordStats = `{"product_id":"word-stats","parameters":{"text":"one two"}}` // costs 5
)

// gateFixture adds 5,000 credits on Agentsor and on AgentPMT, a seller to hire, and a Bursar key for scout.
type gateFixture struct {
	*fixture
	market *apptest.Service
	tools  *apptest.Service
	seller string
	key    string
}

// withHold returns an option that sets how long a call is held.
func withHold(hold time.Duration) func(*app.Options) {
	return withLimits(func(limits *relay.Limits) { limits.Hold = hold })
}

// withRules returns an option that puts rules in the config.
func withRules(list ...rules.Rule) func(*app.Options) {
	return func(o *app.Options) { o.Config.Rules = list }
}

func number(n int64) clients.Number { return provider.Number(domain.Whole(n)) }

func newGateFixture(base *fixture) *gateFixture {
	f := &gateFixture{fixture: base, market: base.world.Services[market], tools: base.world.Services[tools]}
	ctx := f.Context()
	f.ok(f.market.Agentsor.Fund(ctx, domain.Whole(5000).Decimal()))
	f.ok(f.tools.AgentPMT.AddGrant(ctx, agentpmtapi.NewGrant{Credits: number(5000)}))
	registered, err := f.market.Agentsor.RegisterAgent(ctx, agentsorapi.NewAgent{Name: "translator"})
	f.check(err)
	f.seller = string(registered.Agent.ID)
	f.check(f.Refresh(ctx))
	f.key = f.issueKey("scout")
	return f
}

func (f *gateFixture) issueKey(agent string) string {
	f.Helper()
	key, err := f.owner.IssueKey(f.Context(), agent)
	f.check(err)
	return key.Secret
}

func (f *gateFixture) limit(agent string, key domain.LimitKey, credits int64) {
	f.Helper()
	stored, err := enforce.StoredLimits(f.Context(), f.Store, agent)
	f.check(err)
	changes := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{key: domain.Whole(credits)}}
	f.ok(enforce.SetLimits(f.Context(), f.owner, stored, changes))
}

// send calls the relay with a bearer credential.
func (f *gateFixture) send(credential, method, path, body string, headers ...string) result {
	return f.call(method, path, body, append(headers, "Authorization", "Bearer "+credential)...)
}

func (f *gateFixture) hire(credits int64) string {
	return fmt.Sprintf(`{"seller_agent_id":%q,"credits":%d,"input":{"title":"Translate the FAQ"}}`, f.seller, credits)
}

// refusal is the fields of an error that the tests look at.
type refusal struct {
	Error     string
	RequestID string `json:"request_id"`
}

// refused expects an error with a status and a code.
func (f *gateFixture) refused(got result, status int, code string) (body refusal) {
	f.Helper()
	f.check(json.Unmarshal([]byte(got.body), &body))
	if got.code != status || body.Error != code {
		f.Fatalf("got %d %.300s, want %d %q", got.code, got.body, status, code)
	}
	return body
}

func (f *gateFixture) passed(got result) {
	f.Helper()
	if got.code < http.StatusOK || got.code >= http.StatusMultipleChoices {
		f.Fatalf("got %d %.300s, want it to go through", got.code, got.body)
	}
}

// awaitHeld returns the one open request, once a call waits for it.
func (f *gateFixture) awaitHeld() (request domain.Request) {
	f.Helper()
	apptest.Eventually(f.T, func() string {
		open := f.queue()
		if len(open) != 1 || !f.isAwaited(open[0]) {
			return fmt.Sprintf("no call waits for one request: %+v", open)
		}
		request = open[0]
		return ""
	})
	return request
}

func (f *gateFixture) isAwaited(request domain.Request) bool {
	awaited, err := f.Store.Awaited(f.Context())
	f.check(err)
	return awaited[store.RequestKey{Account: request.Account, ID: request.ID}]
}

// ask sends a call that needs approval to a relay that holds none, and returns its request.
func (f *gateFixture) ask(credential, path, body string) domain.Request {
	f.Helper()
	id := f.refused(f.send(credential, post, path, body), http.StatusForbidden, "approval_required").RequestID
	for _, request := range f.queue() {
		if request.ID == id {
			return request
		}
	}
	f.Fatalf("request %q is not on the queue", id)
	return domain.Request{}
}

func (f *gateFixture) approve(request domain.Request) {
	f.Helper()
	f.ok(approvals.Approve(f.Context(), f.owner, request))
}

func (f *gateFixture) agent(account, id string) domain.Agent {
	f.Helper()
	agent, err := store.Agents.Get(f.Context(), f.Store, account, id)
	f.check(err)
	return agent
}

// history returns an account's rows that a filter matches, oldest first.
func (f *gateFixture) history(account, filter string) []domain.Transaction {
	f.Helper()
	query := store.Query{Account: account, Text: filter, Reverse: true}
	rows, err := store.Transactions.First(f.Context(), f.Store, query, 10000)
	f.check(err)
	return rows
}

// spendsSent counts the calls that reached a route that spends, on any service.
func (f *gateFixture) spendsSent() int {
	return f.wallets.Calls("POST /api/spend") + f.market.Calls("POST") + f.tools.Calls("POST")
}

// holdCopies sends copies of one call, and returns once all are held. A copy that came after the first had gone
// through would be a new request, so each is seen to wait before the next is sent.
func (f *gateFixture) holdCopies(count int, path, body string) (answers []<-chan result) {
	for i := range count {
		version := f.Store.Version()
		answers = append(answers, concurrently(1, func() result { return f.send(f.key, post, path, body) }))
		if i == 0 {
			f.awaitHeld()
		}
		apptest.Eventually(f.T, func() string {
			if f.Store.Version() == version {
				return "the copy does not wait"
			}
			return ""
		})
	}
	return answers
}

// codesOf counts the answers by their status.
func codesOf(answers []<-chan result) string {
	codes := map[int]int{}
	for _, answer := range answers {
		codes[(<-answer).code]++
	}
	return fmt.Sprint(codes)
}
