package agentpmt_test

import (
	"encoding/json"
	"errors"
	"testing"

	"bursar/clients"
	"bursar/clients/agentpmt"
	"bursar/clients/internal/apitest"
)

type client = *agentpmt.Client

func connect(o clients.Options) client { return agentpmt.New(o, o.BaseURL+"/web") }

func wrapped(data string) string { return `{"success":true,"data":` + data + `}` }

func TestRoutes(t *testing.T) {
	const (
		balance = `{"balance":120,"expiration":"2026-06-01T00:00:00Z","expires_in_days":3}`
		history = `{"grants":[{"_id":"g","user_id":"u","amount_credits":100,"amount_usd":1.0,
			"remaining_credits":40,"credit_type":"admin_grant",
			"source_metadata":{"a":1},"date_created":"2026-05-01T00:00:00Z","pooled_at":null,
			"expires_at":"2026-06-01T00:00:00Z"}],
			"transactions":[{"_id":"t","user_id":"u","transaction_type":"purchase","amount_credits":-60,
			"amount_usd":-0.6,
			"balance_after_credits":40,"balance_after_usd":0.4,"date_created":"2026-05-02T00:00:00Z"}]}`
		issue = `{"issue_id":"i","product_found":true,"lookup_method":"slug","product_id":"p","product_name":"P",` +
			`"status":"open"}`
	)
	ctx := t.Context()
	apitest.Routes(t, connect, []apitest.Route[client]{{
		Call:    func(c client) (any, error) { return c.Health(ctx) },
		Request: `GET /health`,
		Answer:  `{"status":"ok"}`,
		Want:    `"ok"`,
	}, {
		Call:    func(c client) (any, error) { return c.PublicKey(ctx) },
		Request: `GET /public/jwt-public-key`,
		Answer:  `{"public_key":"pem","algorithm":"RS256"}`,
	}, {
		Call:    func(c client) (any, error) { return c.Balance(ctx) },
		Request: `GET /credits/balance bearer`,
		Answer:  `{"data":` + balance + `}`,
		Want:    balance,
	}, {
		Call:    func(c client) (any, error) { return c.History(ctx, 200) },
		Request: `GET /credits/history?limit=200 bearer`,
		Answer:  wrapped(history),
		Want:    history,
		Wrong:   []string{wrapped(`{"grants":[]}`)},
	}, {
		Call: func(c client) (any, error) {
			return c.ReportIssue(ctx, agentpmt.NewIssue{ProductID: "p", ErrorMessage: "m"})
		},
		Request: `POST /issues/report bearer json {"product_id":"p","error_message":"m"}`,
		Answer:  wrapped(issue),
		Want:    issue,
	}, {
		Call:    func(c client) (any, error) { return c.Tools(ctx) },
		Request: `GET /products/fetch?page=1&page_size=100 bearer`,
		Answer: `{"instance_id":"i","pagination":{"has_next":false},
			"tools":[{"product_id":"p","name":"echo","display_name":"Echo"},
			{"type":"function","function":{"name":"q","description":"d","parameters":{"type":"object"}}}]}`,
		Want: `{"InstanceID":"i","Tools":[{"product_id":"p","name":"echo","display_name":"Echo"},
			{"product_id":"q","description":"d","parameters":{"type":"object"}}]}`,
	}, {
		Call:    func(c client) (any, error) { return c.Purchase(ctx, "p", json.RawMessage(`{"action":"go"}`)) },
		Request: `POST /products/purchase bearer json {"product_id":"p","parameters":{"action":"go"}}`,
		Answer:  `{"data":{"result":1},"order_id":"o","instance_id":"i"}`,
	}, {
		Call: func(c client) (any, error) {
			run, err := c.Trigger(ctx, "w", agentpmt.Trigger{Prompt: "p", RequestID: "k"})
			return []any{run.ID, run.StatusURL, run.Final()}, err
		},
		Request: `POST /web/api/agent-webhooks/w/trigger bearer json {"prompt":"p","request_id":"k"}`,
		Answer:  wrapped(`{"run":{"run_id":"r","workflow_id":"w","status":"queued"},"status_url":"u"}`),
		Want:    `["r","u",false]`,
	}, {
		Call:    func(c client) (any, error) { run, err := c.Run(ctx, "r"); return []any{run, run.Final()}, err },
		Request: `GET /web/api/agent-webhooks/runs/r bearer`,
		Answer: wrapped(`{"run":{"run_id":"r","status":"completed","prompt":"p","response_text":"hi",
			"model":{"name":"m"},
			"error_code":null,"callback_last_status":200,"started_at":null,"completed_at":"2026-05-02T00:00:00"}}`),
		Want: `[{"status":"succeeded","prompt":"p","response_text":"hi","model":"{\"name\":\"m\"}","error_code":"",
			"callback_last_status":"200","completed_at":"2026-05-02T00:00:00Z"},true]`,
		Wrong: []string{wrapped(`{"run":{"run_id":"other"}}`)},
	}})
}

func TestToolPaging(t *testing.T) {
	const first = `{"tools":[{"name":"a"}],"details":{"has_next_page":true}}`
	for second, want := range map[string]int{
		`{"tools":[{"name":"b"}],"pagination":{"has_next":false}}`: 2,
		first:               0,
		`{"success":false}`: 0,
	} {
		s := apitest.Serve(t, apitest.OK(first, second)...)
		catalog, err := connect(s.Options).Tools(t.Context())
		if len(catalog.Tools) != want || (err != nil) != (want == 0) {
			t.Errorf("after %s: %d tools, %v", second, len(catalog.Tools), err)
		}
		s.Expect(t,
			"GET /products/fetch?page=1&page_size=100 bearer",
			"GET /products/fetch?page=2&page_size=100 bearer")
	}
}

func TestSetupErrorIsDecidedByItsCode(t *testing.T) {
	const data = `{"credential_request_ids":["c"]}`
	for _, status := range []int{200, 401, 409} {
		body := `{"success":false,"error":"missing_credentials","data":` + data + `}`
		s := apitest.Serve(t, apitest.Reply{Status: status, Body: body})
		_, err := connect(s.Options).Trigger(t.Context(), "w", agentpmt.Trigger{Prompt: "p"})
		apitest.Fails(t, err, clients.SetupRequired, false)
		e, ok := errors.AsType[*clients.Error](err)
		if !ok || e.Code != "missing_credentials" || string(e.Data) != data {
			t.Errorf("got %#v", err)
		}
	}
}

func TestEmbeds(t *testing.T) {
	for path, embed := range map[string]agentpmt.Embed{
		"/web/embed.js": agentpmt.EmbedScript(), "/web/embed/a%2Fb": agentpmt.EmbedWorkflow("a/b"),
		"/web/embed/bundle/b": agentpmt.EmbedBundle("b"), "/web/embed/product/p": agentpmt.EmbedProduct("p"),
	} {
		s := apitest.Serve(t, apitest.Reply{Body: "<html>"}, apitest.Reply{Status: 404, Body: "<html>"})
		c := connect(s.Options)
		if url, err := c.EmbedURL(embed); url != s.Options.BaseURL+path {
			t.Errorf("URL %s, %v", url, err)
		}
		if page, err := c.FetchEmbed(t.Context(), embed); string(page) != "<html>" {
			t.Errorf("page %q, %v", page, err)
		}
		s.Expect(t, "GET "+path)
		_, err := c.FetchEmbed(t.Context(), embed)
		apitest.Fails(t, err, clients.NotFound, false)
	}
}

func TestAToolsPriceInCredits(t *testing.T) {
	for fields, want := range map[string]string{
		`"price_credits":7,"x-pricing":{"price_per_unit":5}`:      "7",
		`"x-pricing":{"price_per_unit":5}`:                        "5",
		`"x-pricing":{"price_per_unit":"5","currency":"credits"}`: "5",
		`"x-pricing":{"price_per_unit":2,"currency":"USDC"}`:      "200",
		`"x-pricing":{"price_per_unit":0.05}`:                     "5",
		`"x-pricing":{"price_per_unit":5,"currency":"EUR"}`:       "unknown",
		`"x-pricing":"ask us"`:                                    "unknown",
	} {
		var tool agentpmt.Tool
		err := json.Unmarshal([]byte(`{"function":{"name":"a"},`+fields+`}`), &tool)
		if err != nil || tool.Price.String() != want {
			t.Errorf("%s: got %s, want %s: %v", fields, tool.Price, want, err)
		}
	}
}
