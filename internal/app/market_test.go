package app_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"bursar/clients"
	agentpmtapi "bursar/clients/agentpmt"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestAnAnswerMustShowTheChange(t *testing.T) {
	t.Parallel()
	w := apptest.New(t, "")
	ctx := t.Context()
	var answer atomic.Pointer[string]
	for _, account := range []string{apptest.Market, apptest.Tools} {
		w.Services[account].Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			if r.Method == http.MethodGet {
				fmt.Fprint(w, `{"agent":{"id":"a1"},"agents":[{"id":"a1"}]}`)
				return
			}
			fmt.Fprint(w, *answer.Load())
		})
	}
	a := w.Open()
	owner := a.Executor.For(apptest.Owner)
	seller := domain.Record{Account: apptest.Market, ID: "a1", DisplayName: "Ada", Amount: domain.Whole(80)}
	address := &url.URL{Scheme: "https", Host: "example.com", Path: "/in"}
	errOf := func(_ domain.JournalEntry, err error) error { return err }
	actions := map[string]func() error{
		"profile": func() error {
			profile := domain.Operator{Record: domain.Record{Account: apptest.Market}, Email: "new@example.com"}
			return errOf(agentsor.SaveProfile(ctx, owner, profile))
		},
		"endpoint": func() error {
			return errOf(agentsor.SetEndpoint(ctx, owner, domain.Agent{Record: seller}, address))
		},
		"escrow": func() error {
			job := agentsor.Job{Credits: domain.Whole(250), Escrow: true}
			return errOf(agentsor.Hire(ctx, owner, domain.Offer{Record: seller}, job))
		},
		"seller": func() error {
			_, err := agentsor.RegisterSeller(ctx, owner, domain.Offer{Record: seller})
			return err
		},
		"webhook": func() error {
			_, err := agentsor.AddWebhook(ctx, owner, apptest.Market, address, nil, "")
			return err
		},
		"run": func() error {
			_, _, err := agentpmt.RunWorkflow(ctx, owner, apptest.Tools, agentpmt.WorkflowCall{Workflow: "w"})
			return err
		},
	}
	// An unknown outcome blocks its action, so that case comes last of each.
	for _, c := range []struct {
		action  string
		answer  string
		refusal string
	}{
		{"profile", `{"operator":{"id":"u"}}`, ""},
		{"profile", `{"operator":{"id":"u","email":"old@example.com"}}`, "lacks the new email"},
		{"endpoint", `{"agent":{"id":"a1","taskEndpoint":"https://example.com/in"}}`, ""},
		{"endpoint", `{"agent":{"id":"a1","taskEndpoint":"https://example.com/old"}}`, "another endpoint"},
		{"endpoint", `{"agent":{"id":"a1","taskEndpoint":null}}`, "unknown: Agentsor shows no endpoint"},
		{"escrow", `{"escrow":{"id":"e1"}}`, ""},
		{"escrow", `{"escrow":{"id":"e2","credits":25}}`, "escrow e2, but its amount is 25, not 250"},
		{"seller", `{"agent":{"id":"a2","name":"Ada"},"privateKey":"k"}`, ""},
		{"seller", `{"agent":{"id":"a3","pricingModel":{"credits":0}},"privateKey":"k"}`, "its price is 0, not 80"},
		{"webhook", `{"endpoint":{"id":"w1"},"secret":"s"}`, ""},
		{"webhook", `{"endpoint":{"id":"w2","active":false},"secret":"s"}`, "it is not active"},
		{"run", `{"data":{"run":{"run_id":"r1"}}}`, ""},
		{"run", `{"data":{"run":{"run_id":"r2","status":"failed"}}}`, "has ended as failed"},
		{"run", `{"data":{"run":{"run_id":"r3","workflow_id":"other"}}}`, "is of workflow other"},
	} {
		answer.Store(&c.answer)
		err := actions[c.action]()
		if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%s, answered with %s: got %v, want %q", c.action, c.answer, err, c.refusal)
		}
	}
}

// toolShop is an AgentPMT with one tool, for 5 credits. It calls onPurchase while the tool runs.
type toolShop struct{ onPurchase func(*http.Request) }

func (s *toolShop) RoundTrip(r *http.Request) (*http.Response, error) {
	body := `{"tools":[{"name":"render","x-pricing":{"price_per_unit":5}}],"pagination":{"has_next":false}}`
	if r.Method == http.MethodPost {
		s.onPurchase(r)
		body = `{"data":{"result":"done"}}` // every other field is optional
	}
	answer := io.NopCloser(strings.NewReader(body))
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: answer, Request: r}, nil
}

func (s *toolShop) serve(o *app.Options) {
	o.Tune = func(_ domain.Account, client *clients.Options) { client.HTTP = s }
}

func buyThroughRelay(a *app.App, headers map[string]string) *httptest.ResponseRecorder {
	body := strings.NewReader(`{"product_id":"render"}`)
	request := httptest.NewRequest(http.MethodPost, "/"+apptest.Tools+"/products/purchase", body)
	for name, value := range headers {
		request.Header.Set(name, value)
	}
	answer := httptest.NewRecorder()
	a.Relay.ServeHTTP(answer, request)
	return answer
}

func TestASlowToolIsWaitedFor(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	shop := &toolShop{}
	var ahead atomic.Int64
	a := apptest.New(t, "").Open(shop.serve, func(o *app.Options) {
		o.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	})
	began := time.Now()
	shop.onPurchase = func(r *http.Request) {
		if deadline, _ := r.Context().Deadline(); deadline.Sub(began) < agentpmtapi.LongestToolRun {
			t.Errorf("the purchase is given up after %s", deadline.Sub(began))
		}
		ahead.Add(int64(agentpmtapi.LongestToolRun))
		if err := a.MarkAbandoned(ctx); err != nil {
			t.Error(err)
		}
		lost := store.Query{Statuses: []domain.Status{domain.Unknown}}
		orders, _ := store.Journal.List(ctx, a.Store, lost)
		attempts, _ := store.Attempts.List(ctx, a.Store, lost)
		if len(orders)+len(attempts) > 0 {
			t.Errorf("taken as abandoned while the tool ran: %v %v", orders, attempts)
		}
	}

	tool := domain.Tool{ServiceID: "render"}
	tool.Record = domain.Record{Account: apptest.Tools, ID: "render", Amount: domain.Whole(5)}
	_, _, err := agentpmt.BuyTool(ctx, a.Executor.For(apptest.Owner), tool, nil)
	apptest.Check(t, err)
	buyThroughRelay(a, map[string]string{"Authorization": "Bearer own"})
	booked, err := store.Transactions.List(ctx, a.Store, store.Query{Account: apptest.Tools})
	if err != nil || len(booked) != 2 || booked[0].Amount.String() != "-5" || booked[1].Amount.String() != "-5" {
		t.Errorf("booked %+v, %v", booked, err)
	}
}

func TestAgentPMTsKeyHeadersAreCredentials(t *testing.T) {
	t.Parallel()
	var seen http.Header
	shop := &toolShop{onPurchase: func(r *http.Request) { seen = r.Header }}
	w := apptest.New(t, "")
	a := w.Open(shop.serve)
	key, err := a.Executor.For(apptest.Owner).IssueKey(t.Context(), "scout")
	apptest.Check(t, err)
	swapped := "Bearer " + w.Services[apptest.Tools].Secret + "||"
	for _, c := range []struct {
		bearer    string
		apiKey    string
		budgetKey string
		forwarded string
		agent     string
	}{
		{"", "api", "budget", "|api|budget", domain.Unnamed},
		{"Bearer " + key.Secret, "api", "budget", swapped, "scout"},
		{"Bearer own", key.Secret, "budget", swapped, "scout"},
		{"", "api", key.Secret, swapped, "scout"},
	} {
		headers := map[string]string{"Authorization": c.bearer, "X-API-KEY": c.apiKey, "X-BUDGET-KEY": c.budgetKey}
		answer := buyThroughRelay(a, headers)
		forwarded := seen.Get("Authorization") + "|" + seen.Get("X-API-KEY") + "|" + seen.Get("X-BUDGET-KEY")
		newest, err := store.Attempts.First(t.Context(), a.Store, store.Query{}, 1)
		apptest.Check(t, err)
		if answer.Code != http.StatusOK || forwarded != c.forwarded || newest[0].Agent != c.agent {
			t.Errorf("%+v: answered %d, forwarded %q, counted for %s", c, answer.Code, forwarded, newest[0].Agent)
		}
	}
}
