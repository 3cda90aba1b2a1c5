// Package agentsor is the built-in Agentsor: operators with wallets, a marketplace of their agents,
// escrow, tasks and reputation.
package agentsor

import (
	"context"
	"embed"
	"net/http"

	"github.com/google/uuid"

	"bursar/internal/builtin/rest"
)

// Schema holds the migrations.
//
//go:embed migrations
var Schema embed.FS

type service struct {
	rest.Env
	signingKey []byte
	limiter    limiter
}

// New returns the service's routes. At first start it creates the owner's operator.
func New(ctx context.Context, env rest.Env) (http.Handler, error) {
	s := &service{Env: env}
	if err := env.Update(ctx, s.seed); err != nil {
		return nil, err
	}
	r := rest.NewRouter(env, func(_ *http.Request, e *rest.Error) (int, any) {
		return e.Status, struct {
			Error string `json:"error"`
			Code  string `json:"code"`
		}{e.Message, e.Code}
	})

	r.Write("POST /builtin/operators", s.guard(generalTier, ownerOnly, addOperator))
	r.Write("POST /v1/operators", s.guard(generalTier, tokenHolder, saveProfile))
	r.Read("GET /v1/operators/me", s.guard(generalTier, operatorOnly, showOperator))
	r.Write("POST /v1/operators/fund", s.guard(generalTier, ownerOnly, s.fund))
	r.Read("GET "+rest.ReceiptPath, rest.Receipt)
	r.Read("GET /v1/operators/me/export", s.guard(generalTier, operatorOnly, export))
	r.Write("DELETE /v1/operators/me", s.guard(generalTier, operatorOnly, erase))

	r.Write("POST /v1/agents", s.guard(registerTier, operatorOnly, registerAgent))
	r.Read("GET /v1/agents", s.guard(generalTier, operatorOnly, listAgents))
	r.Write("PATCH /v1/agents/{id}", s.guard(generalTier, operatorOnly, editAgent))
	r.Read("GET /v1/agents/{id}/score", s.guard(generalTier, anyone, s.showScore))
	r.Read("POST /v1/agents/{id}/score", s.guard(generalTier, anyone, s.showScore))
	r.Read("POST /v1/reputation/verify", s.guard(generalTier, anyone, s.verifyScore))

	r.Read("GET /v1/marketplace/agents", s.guard(generalTier, anyone, browse))
	r.Read("GET /v1/marketplace/agents/{id}", s.guard(generalTier, anyone, showListing))
	r.Read("GET /v1/agents/{id}/card", s.guard(generalTier, anyone, s.showCard))
	r.Read("GET /a2a/{id}", s.guard(generalTier, anyone, s.showCard))
	r.Read("GET /.well-known/agent.json", s.showPlatformCard)

	r.Write("POST /v1/escrow", s.guard(generalTier, operatorOnly, createEscrow))
	r.Read("GET /v1/escrow", s.guard(generalTier, operatorOnly, listEscrows))
	r.Write("POST /v1/escrow/{id}/settle", s.guard(generalTier, operatorOnly, settleEscrow))
	r.Write("POST /v1/escrow/{id}/refund", s.guard(generalTier, operatorOnly, refundEscrow))

	r.Write("POST /v1/a2a/tasks", s.guard(taskTier, operatorOrAgent, createTask))
	r.Read("GET /v1/a2a/tasks", s.guard(taskTier, operatorOrAgent, listTasks))
	r.Read("GET /v1/a2a/tasks/{id}", s.guard(taskTier, operatorOrAgent, showTask))
	r.Write("PATCH /v1/a2a/tasks/{id}", s.guard(taskTier, operatorOrAgent, updateTask))
	r.Write("POST /v1/a2a/tasks/{id}/cancel", s.guard(taskTier, operatorOrAgent, cancelTask))

	r.Write("POST /v1/webhooks", s.guard(generalTier, operatorOnly, registerWebhook))
	return r, nil
}

func (s *service) seed(c *rest.Call) error {
	if _, err := operators.InsertNew(c, newOperator(c, "", "owner@localhost")); err != nil {
		return err
	}
	if err := c.Exec("INSERT INTO settings VALUES (1, ?) ON CONFLICT DO NOTHING", rest.RandomHex(32)); err != nil {
		return err
	}
	return c.Row("SELECT signing_key FROM settings").Scan(&s.signingKey)
}

func newID(prefix string) string { return prefix + "_" + uuid.NewString() }

func forbidden(reason string) error {
	return rest.Fail(http.StatusForbidden, "forbidden", "%s", reason)
}

type paging struct {
	Page  int `json:"page"`
	Limit int `json:"limit"`
}

// readPaging lowers a limit that is too high; the answer says which one applied.
func readPaging(c *rest.Call) (paging, error) {
	const most = 1_000_000
	page, err := c.QueryInt("page", 1, 1, most)
	if err != nil {
		return paging{}, err
	}
	limit, err := c.QueryInt("limit", 20, 1, most)
	return paging{page, min(limit, 100)}, err
}

func (p paging) offset() int { return (p.Page - 1) * p.Limit }
