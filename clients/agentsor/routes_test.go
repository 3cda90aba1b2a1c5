package agentsor

import (
	"encoding/json"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/apitest"
)

const (
	operatorJSON = `{"id":"u1","email":"e","plan":"free","walletCredits":1000,"createdAt":"2026-03-01T00:00:00Z"}`
	agentJSON    = `{"id":"a1","name":"A","description":"d","capabilityTags":["x"],
		"pricingModel":{"type":"per-task","credits":80},
		"reputationScore":91,"verified":true,"listingTier":"premium","transactionPolicy":"open","version":"3"}`
	taskJSON = `{"id":"t1","escrowId":"e1","buyerOperatorId":"u1","sellerAgentId":"a1","sellerOperatorId":"u2",
		"status":"working",
		"input":{"q":1},"output":null,"createdAt":"2026-03-01T00:00:00Z","updatedAt":"2026-03-02T00:00:00Z"}`
)

func TestRoutes(t *testing.T) {
	ctx, credits, input := t.Context(), clients.NumberOf(decimal.NewFromInt(250)), json.RawMessage(`{"q":1}`)
	signer := mustSigner(t, "a1", seed)
	apitest.Routes(t, New, []apitest.Route[*Client]{{
		Call:    func(c *Client) (any, error) { return c.SaveOperator(ctx, Profile{"e", "company", "Acme"}) },
		Request: `POST /v1/operators bearer json {"email":"e","orgType":"company","companyName":"Acme"}`,
		Answer:  `{"operator":` + operatorJSON + `}`,
		Want:    operatorJSON,
	}, {
		Call:    func(c *Client) (any, error) { return c.Me(ctx) },
		Request: `GET /v1/operators/me bearer`,
		Answer:  `{"operator":` + operatorJSON + `}`,
		Want:    operatorJSON,
	}, {
		Call:    func(c *Client) (any, error) { return c.Fund(ctx, credits.Decimal) },
		Request: `POST /v1/operators/fund bearer json {"credits":250}`,
		Answer:  `{"checkoutUrl":"u"}`,
		Want:    `"u"`,
	}, {
		Call:    func(c *Client) (any, error) { return c.Export(ctx) },
		Request: `GET /v1/operators/me/export bearer`,
		Answer:  `{"operator":{"id":"u1"},"reputationEvents":[1]}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.Erase(ctx) },
		Request: `DELETE /v1/operators/me bearer`,
		Answer:  `{"success":true,"message":"m"}`,
		Want:    `"m"`,
	}, {
		Call: func(c *Client) (any, error) {
			agent := NewAgent{Name: "A", CapabilityTags: []string{"x"}, Pricing: Pricing{"per-task", credits}}
			return c.RegisterAgent(ctx, agent)
		},
		Request: `POST /v1/agents bearer json {"name":"A","capabilityTags":["x"],` +
			`"pricingModel":{"type":"per-task","credits":250}}`,
		Status: 201,
		Answer: `{"agent":` + agentJSON + `,"privateKey":"k","webhookSecret":"w","warning":"once"}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.Agents(ctx) },
		Request: `GET /v1/agents bearer`,
		Answer:  `{"agents":[` + agentJSON + `]}`,
		Want:    `[` + agentJSON + `]`,
	}, {
		Call:    func(c *Client) (any, error) { return c.SetTaskEndpoint(ctx, "a1", "u") },
		Request: `PATCH /v1/agents/a1 bearer json {"taskEndpoint":"u"}`,
		Answer:  `{"agent":` + agentJSON + `}`,
		Want:    agentJSON,
	}, {
		Call:    func(c *Client) (any, error) { return c.Score(ctx, "a1") },
		Request: `GET /v1/agents/a1/score`,
		Answer: `{"agent":` + agentJSON + `,"reputation_jwt":"j","expires_at":"2026-03-07T12:00:00Z",` +
			`"verify_endpoint":"u"}`,
	}, {
		Call:     func(c *Client) (any, error) { return c.VerifyReputation(ctx, "j") },
		Request:  `POST /v1/reputation/verify json {"token":"j"}`,
		ReadOnly: true,
		Answer:   `{"valid":true,"payload":{"sub":"a1","reputation_score":82,"verified":true}}`,
	}, {
		Call:     func(c *Client) (any, error) { return c.VerifyReputation(ctx, "bad") },
		Request:  `POST /v1/reputation/verify json {"token":"bad"}`,
		ReadOnly: true,
		Answer:   `{"valid":false}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.CreateEscrow(ctx, NewEscrow{"a1", credits, input}) },
		Request: `POST /v1/escrow bearer json {"seller_agent_id":"a1","credits":250,"metadata":{"q":1}}`,
		Answer: `{"escrow":{"id":"e1","status":"settled","credits":250,"autoSettleEligible":true},` +
			`"auto_settled":true}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.Settle(ctx, "e1") },
		Request: `POST /v1/escrow/e1/settle bearer json {}`,
		Answer:  `{"escrow":{"id":"e1","status":"settled","settledAt":"2026-03-07T12:00:00.000Z"}}`,
		Want:    `{"settledAt":"2026-03-07T12:00:00Z"}`,
		Wrong:   []string{`{"escrow":{"id":"e2","status":"settled"}}`, `{"escrow":{"id":"e1","status":"held"}}`},
	}, {
		Call:    func(c *Client) (any, error) { return c.Refund(ctx, "e1", "late") },
		Request: `POST /v1/escrow/e1/refund bearer json {"reason":"late"}`,
		Answer:  `{"escrow":{"id":"e1","status":"refunded"}}`,
		Want:    `{"status":"refunded"}`,
		Wrong:   []string{`{"escrow":{"id":"e1","status":"settled"}}`},
	}, {
		Call:    func(c *Client) (any, error) { return c.Escrows(ctx, "held") },
		Request: `GET /v1/escrow?limit=100&page=1&status=held bearer`,
		Answer:  `{"escrow":[],"page":1,"limit":100}`,
		Want:    `[]`,
	}, {
		Call: func(c *Client) (any, error) {
			return c.Marketplace(ctx, MarketFilter{"x", credits, "open", "free", 0})
		},
		Request: `GET /v1/marketplace/agents?capability=x&limit=100&listing_tier=free&min_score=250&page=1&policy=open`,
		Answer:  `{"agents":[]}`,
		Want:    `[]`,
	}, {
		Call:    func(c *Client) (any, error) { return c.MarketplaceAgent(ctx, "a1") },
		Request: `GET /v1/marketplace/agents/a1`,
		Answer:  `{"agent":` + agentJSON + `}`,
		Want:    agentJSON,
	}, {
		Call:    func(c *Client) (any, error) { return c.PlatformCard(ctx) },
		Request: `GET /.well-known/agent.json`,
		Answer: `{"name":"P","url":"u","version":"1.0","capabilities":["escrow"],` +
			`"authentication":{"schemes":["Bearer"]}}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.AgentCard(ctx, "a1") },
		Request: `GET /v1/agents/a1/card`,
		Answer: `{"name":"A","agentsorScore":91,"transactionPolicy":"open",` +
			`"pricing":{"type":"per-task","credits":80}}`,
	}, {
		Call:    func(c *Client) (any, error) { return c.CreateTask(ctx, NewTask{"a1", credits, input}) },
		Request: `POST /v1/a2a/tasks bearer json {"seller_agent_id":"a1","credits":250,"input":{"q":1}}`,
		Answer:  `{"task":` + taskJSON + `}`,
		Want:    taskJSON,
	}, {
		Call:    func(c *Client) (any, error) { return c.Tasks(ctx, TaskFilter{Buyer: true, Status: "working"}) },
		Request: `GET /v1/a2a/tasks?limit=100&side=buyer&status=working bearer`,
		Answer:  `{"tasks":[` + taskJSON + `],"count":1}`,
		Want:    `[` + taskJSON + `]`,
	}, {
		Call:    func(c *Client) (any, error) { return c.As(signer).Tasks(ctx, TaskFilter{Limit: 5}) },
		Request: `GET /v1/a2a/tasks?limit=5 signed:a1`,
		Answer:  `{"tasks":[{"id":"t1","escrowId":null}]}`,
		Want:    `[{"escrowId":""}]`,
	}, {
		Call:    func(c *Client) (any, error) { task, err := c.Task(ctx, "t1"); return task.Reason(), err },
		Request: `GET /v1/a2a/tasks/t1 bearer`,
		Answer:  `{"task":{"id":"t1","output":{"reason":"broke"}}}`,
		Want:    `"broke"`,
	}, {
		Call:    func(c *Client) (any, error) { return c.As(signer).UpdateTask(ctx, "t1", "working", input) },
		Request: `PATCH /v1/a2a/tasks/t1 signed:a1 json {"status":"working","output":{"q":1}}`,
		Answer:  `{"task":` + taskJSON + `}`,
		Want:    taskJSON,
		Wrong:   []string{`{"task":{"id":"t1","status":"submitted"}}`},
	}, {
		Call:    func(c *Client) (any, error) { return c.CancelTask(ctx, "t1") },
		Request: `POST /v1/a2a/tasks/t1/cancel bearer json {}`,
		Answer:  `{"task":{"id":"t1","status":"cancelled"}}`,
		Want:    `{"status":"cancelled"}`,
		Wrong:   []string{`{"task":` + taskJSON + `}`},
	}, {
		Call: func(c *Client) (any, error) {
			return c.RegisterWebhook(ctx, NewWebhook{"u", []string{"escrow.settled"}, "d"})
		},
		Request: `POST /v1/webhooks bearer json {"url":"u","events":["escrow.settled"],"description":"d"}`,
		Answer:  `{"endpoint":{"id":"w1","url":"u","events":["escrow.settled"],"active":true},"secret":"s"}`,
	}})
}
