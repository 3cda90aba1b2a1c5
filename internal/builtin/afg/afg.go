// Package afg is the built-in AFG: agent wallets, spends that wait for approval, a credit bureau and loans.
package afg

import (
	"context"
	"embed"
	"net/http"

	"bursar/internal/builtin/rest"
)

// Schema holds the migrations.
//
//go:embed migrations
var Schema embed.FS

type service struct{ rest.Env }

// New returns the service's routes.
func New(_ context.Context, env rest.Env) (http.Handler, error) {
	s := service{env}
	r := rest.NewRouter(env, func(_ *http.Request, e *rest.Error) (int, any) {
		return e.Status, problem{e.Code, e.Message}
	})
	r.DueQuery = "SELECT EXISTS (SELECT 1 FROM loans " + whereOverdue + ")"
	r.CatchUp = defaultOverdueLoans

	r.Write("POST /api/register", s.register)
	r.Read("GET /api/balance", showBalance)
	r.Read("GET /api/status", s.showStatus)
	r.Write("POST /api/checkout", s.asOwner(s.checkout))
	r.Read("GET "+rest.ReceiptPath, rest.Receipt)
	r.Write("POST /api/agents/{id}/pause", s.asOwner(setStatus(paused)))
	r.Write("POST /api/agents/{id}/resume", s.asOwner(setStatus(active)))
	r.Write("POST /api/agents/{id}/revoke", s.asOwner(revoke))

	r.Write("POST /api/spend", asAgent(spend))
	r.Write("POST /api/approve", s.asOwner(decide(approved)))
	r.Write("POST /api/reject", s.asOwner(decide(rejected)))

	r.Write("POST /api/loans", asAgent(borrow))
	r.Read("GET /api/loans", asAgent(listLoans))
	r.Write("POST /api/loans/{id}/repay", asAgent(repay))

	for _, suffix := range []string{"", ".php"} {
		r.Write("POST /v2/api/register"+suffix, s.enrol)
		r.Read("GET /v2/api/score"+suffix, showScore)
		r.Write("POST /v2/api/account"+suffix, s.asOwner(changeAccount))
		r.Write("POST /v2/api/report"+suffix, s.asOwner(submitReport))
	}
	return r, nil
}

type problem struct {
	Error   string `json:"error"`
	Message string `json:"message"`
}

// statusReply is the answer to a change of status.
type statusReply struct {
	OK     bool   `json:"ok"`
	Status string `json:"status"`
}

var (
	errNoSession = rest.Fail(http.StatusUnauthorized, "unauthorized",
		"This needs the owner's secret as the Cookie header.")
	errNoKey = rest.Fail(http.StatusUnauthorized, "invalid_api_key",
		"This needs an agent's API key as the bearer token.")
)

func (s service) isOwner(c *rest.Call) bool {
	return s.OwnerSecret.Matches(c.Request.Header.Get("Cookie"))
}

func (s service) asOwner(h rest.Handler) rest.Handler {
	return func(c *rest.Call) (any, error) {
		if !s.isOwner(c) {
			return nil, errNoSession
		}
		return h(c)
	}
}

func asAgent(h func(*rest.Call, *agent) (any, error)) rest.Handler {
	return func(c *rest.Call) (any, error) {
		a, err := agents.Get(c, errNoKey, "WHERE api_key = ?", c.Bearer())
		if err != nil {
			return nil, err
		}
		return h(c, a)
	}
}
