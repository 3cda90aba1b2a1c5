//go:build unix

package faults

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	agentpmtapi "bursar/clients/agentpmt"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const (
	tasksPath    = "/v1/a2a/tasks"
	purchasePath = "/products/purchase"
	toolPrice    = 2 // of sha256
)

// stock puts 1,000 credits on Agentsor and on AgentPMT, and an agent to hire.
func (m *machine) stock() {
	ctx := m.t.Context()
	credits := domain.Whole(1000)
	_, err := m.Services[market].Agentsor.Fund(ctx, credits.Decimal())
	apptest.Check(m.t, err)
	_, err = m.Services[tools].AgentPMT.AddGrant(ctx, agentpmtapi.NewGrant{Credits: provider.Number(credits)})
	apptest.Check(m.t, err)
	seller, err := m.Services[market].Agentsor.RegisterAgent(ctx, agentsorapi.NewAgent{Name: "writer"})
	apptest.Check(m.t, err)
	m.seller = seller.Agent.ID
}

// balances returns what scout's wallet, Agentsor's and AgentPMT's hold at the services.
func (m *machine) balances() map[string]int64 {
	ctx := m.t.Context()
	wallet, err := m.wallets.AFG.Balance(ctx, "scout")
	apptest.Check(m.t, err)
	operator, err := m.Services[market].Agentsor.Me(ctx)
	apptest.Check(m.t, err)
	group, err := m.Services[tools].AgentPMT.Balance(ctx)
	apptest.Check(m.t, err)
	return map[string]int64{
		wallets: whole(provider.Amount(wallet.Agent.Balance)),
		market:  whole(provider.Amount(operator.WalletCredits)),
		tools:   whole(provider.Amount(group.Credits)),
	}
}

// observer returns a Bursar in the test's own process, on the machine's store. It neither polls nor relays.
func (m *machine) observer() *app.App {
	if m.opened == nil {
		m.opened = m.Open()
	}
	return m.opened
}

func (m *machine) issueKey(agent string) string {
	key, err := m.observer().Executor.For(apptest.Owner).IssueKey(m.t.Context(), agent)
	apptest.Check(m.t, err)
	return key.Secret
}

// awaitHeld waits until a server holds a call, and returns its request.
func (m *machine) awaitHeld() (request domain.Request) {
	m.t.Helper()
	s := m.observer().Store
	apptest.Eventually(m.t, func() string {
		awaited, err := s.Awaited(m.t.Context())
		apptest.Check(m.t, err)
		for key, isAwaited := range awaited {
			request, err = store.Requests.Get(m.t.Context(), s, key.Account, key.ID)
			apptest.Check(m.t, err)
			if isAwaited && request.Open() {
				return ""
			}
		}
		return "no call is held"
	})
	return request
}

// call is a POST to a relay with a Bursar key.
type call struct {
	url            string
	key            string
	body           string
	idempotencyKey string
}

func (m *machine) relayURL(account, path string) string {
	return strings.TrimSuffix(m.scout.Base, wallets) + account + path
}

func (m *machine) spendCall(key string, credits int) call {
	return call{url: m.relayURL(wallets, "/api/spend"), key: key, body: fmt.Sprintf(`{"amount":%d}`, credits)}
}

func (m *machine) hireCall(key string, credits int) call {
	body := fmt.Sprintf(`{"seller_agent_id":%q,"credits":%d}`, m.seller, credits)
	return call{url: m.relayURL(market, tasksPath), key: key, body: body}
}

func (m *machine) purchaseCall(key, text string) call {
	body := fmt.Sprintf(`{"product_id":"sha256","parameters":{"text":%q}}`, text)
	return call{url: m.relayURL(tools, purchasePath), key: key, body: body}
}

// reply has the status 0 and the error for its body, if no answer came.
type reply struct {
	status int
	body   string
}

func (c call) send(ctx context.Context) reply {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, strings.NewReader(c.body))
	if err != nil {
		return reply{body: err.Error()}
	}
	request.Header.Set("Authorization", "Bearer "+c.key)
	if c.idempotencyKey != "" {
		request.Header.Set("Idempotency-Key", c.idempotencyKey)
	}
	request.Close = true // on a connection that it has used before, net/http may send a call again
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{body: err.Error()}
	}
	return reply{status: response.StatusCode, body: string(body)}
}

// start sends the call in the background.
func (c call) start(ctx context.Context) <-chan reply {
	answer := make(chan reply, 1)
	go func() { answer <- c.send(ctx) }()
	return answer
}

// sendTogether sends the calls all at once, and returns their replies in the same order.
func sendTogether(ctx context.Context, calls []call) (replies []reply) {
	var waiting []<-chan reply
	for _, c := range calls {
		waiting = append(waiting, c.start(ctx))
	}
	for _, answer := range waiting {
		replies = append(replies, <-answer)
	}
	return replies
}

func (r reply) expect(t *testing.T, status int, saying string) reply {
	t.Helper()
	if r.status != status || !strings.Contains(r.body, saying) {
		t.Fatalf("got %d %s, want %d and %q", r.status, r.body, status, saying)
	}
	return r
}

// requestID returns the request that a refusal names.
func (r reply) requestID() string {
	var grounds provider.Grounds
	_ = json.Unmarshal([]byte(r.body), &grounds) // any other body names none
	return grounds.RequestID
}
