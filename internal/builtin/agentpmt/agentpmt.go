// Package agentpmt is the built-in AgentPMT, for rehearsal: credits that expire, a few small tools
// that really compute, and workflows that run them.
package agentpmt

import (
	"context"
	"crypto/ed25519"
	"crypto/x509"
	"embed"
	"encoding/pem"
	"net/http"
	"strings"

	"bursar/internal/builtin/rest"
)

// Schema holds the migrations.
//
//go:embed migrations
var Schema embed.FS

const (
	maxName = 200
	maxText = 32_000
)

type service struct {
	rest.Env
	userID     string
	signingKey ed25519.PrivateKey
}

// New returns the routes of both of the vendor's hosts.
func New(ctx context.Context, env rest.Env) (http.Handler, error) {
	s := &service{Env: env}
	if err := env.Update(ctx, s.seed); err != nil {
		return nil, err
	}
	r := rest.NewRouter(env, formatError)
	r.DueQuery = "SELECT EXISTS (SELECT 1 FROM grants " + whereExpired + ")" +
		" OR EXISTS (SELECT 1 FROM runs " + whereStepDue + ")"
	r.CatchUp = s.catchUp

	r.Write("POST /builtin/grants", s.asOwner(s.addGrant))
	r.Read("GET /credits/balance", s.asMember(showBalance))
	r.Read("GET /credits/history", s.asMember(showHistory))

	r.Read("GET /products/fetch", s.asMember(s.listTools))
	r.Write("POST /products/purchase", s.asMember(s.purchase))
	r.Write("POST /issues/report", s.asMember(reportIssue))

	r.Write("POST /api/agent-webhooks/{id}/trigger", s.asMember(s.trigger))
	r.Read("GET /api/agent-webhooks/runs/{id}", s.asMember(showRun))

	r.Read("GET /health", health)
	r.Read("GET /public/jwt-public-key", s.showPublicKey)
	r.Read("GET /embed.js", embedScript)
	r.Read("GET /embed/{id}", s.embedWorkflow)
	r.Read("GET /embed/bundle/{id}", s.embedBundle)
	r.Read("GET /embed/product/{id}", s.embedTool)
	return r, nil
}

func (s *service) seed(c *rest.Call) error {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	err = c.Exec("INSERT INTO settings VALUES (1, ?, ?) ON CONFLICT DO NOTHING", objectID(), []byte(key))
	if err != nil {
		return err
	}
	return c.Row("SELECT user_id, signing_key FROM settings").Scan(&s.userID, (*[]byte)(&s.signingKey))
}

func objectID() string { return rest.RandomHex(12) }

type problem struct {
	Success bool   `json:"success"`
	Error   string `json:"error"`
	Message string `json:"message"`
}

// formatError follows the vendor's two hosts: the workflow routes have no 422.
func formatError(r *http.Request, e *rest.Error) (int, any) {
	if e.Issue != nil && !strings.HasPrefix(r.URL.Path, "/api/") {
		return http.StatusUnprocessableEntity, rest.Issues{Detail: []*rest.Issue{e.Issue}}
	}
	return e.Status, problem{Error: e.Code, Message: e.Message}
}

type envelope[T any] struct {
	Success bool   `json:"success"`
	Message string `json:"message"`
	Data    T      `json:"data"`
}

func success[T any](message string, data T) envelope[T] { return envelope[T]{true, message, data} }

func (s *service) asMember(h rest.Handler) rest.Handler {
	return func(c *rest.Call) (any, error) {
		if !s.OwnerSecret.Matches(c.Bearer()) && !s.AgentKey.Matches(c.Bearer()) {
			return nil, rest.Fail(http.StatusUnauthorized, "unauthorized", "The bearer token is missing or not valid.")
		}
		return h(c)
	}
}

func (s *service) asOwner(h rest.Handler) rest.Handler {
	return s.asMember(func(c *rest.Call) (any, error) {
		if !s.OwnerSecret.Matches(c.Bearer()) {
			return nil, rest.Fail(http.StatusForbidden, "forbidden", "Only the owner's secret can create credits.")
		}
		return h(c)
	})
}

func health(*rest.Call) (any, error) {
	return struct {
		Status string `json:"status"`
	}{"ok"}, nil
}

func (s *service) showPublicKey(*rest.Call) (any, error) {
	der, err := x509.MarshalPKIXPublicKey(s.signingKey.Public())
	key := pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})
	return struct {
		Success   bool   `json:"success"`
		PublicKey string `json:"public_key"`
		Algorithm string `json:"algorithm"`
		Message   string `json:"message"`
	}{true, string(key), "EdDSA", "This key verifies the bearer token on workflow callbacks."}, err
}
