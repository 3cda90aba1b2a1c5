// Package paygent is the built-in Paygent: plans with spending limits, users on those plans, and the
// usage and gate events that their agents report. It records gates; the agents enforce them.
package paygent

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

const maxName = 255

type service struct{ rest.Env }

// New returns the service's routes. At first start it creates the owner's product.
func New(ctx context.Context, env rest.Env) (http.Handler, error) {
	if err := env.Update(ctx, seed); err != nil {
		return nil, err
	}
	s := service{env}
	r := rest.NewRouter(env, formatError)
	r.MaxBody = 8 << 20
	for _, base := range []string{"/api/v1", ""} {
		r.Read("GET "+base+"/health", health)
		r.Write("POST "+base+"/products", createProduct)
		r.Read("GET "+base+"/products", s.guard(admin, listProducts))

		r.Write("POST "+base+"/config/plans", s.guard(admin, createPlans))
		r.Read("GET "+base+"/config/plans", s.guard(admin, listPlans))
		r.Write("PATCH "+base+"/config/plans/{id}", s.guard(admin, editPlan))

		r.Write("POST "+base+"/users", s.guard(agent, createUser))
		r.Write("POST "+base+"/users/{id}/subscription", s.guard(admin, subscribe))
		r.Read("GET "+base+"/users/{id}/session", s.guard(agent, showSession))
		r.Read("GET "+base+"/users/{id}/usage", s.guard(agent, showUsage))

		r.Write("POST "+base+"/events/batch", s.guard(agent, ingest[event]))
		r.Write("POST "+base+"/gate-events/batch", s.guard(agent, ingest[gateEvent]))
		r.Read("GET "+base+"/users/{id}/gate-events", s.guard(admin, listGateEvents))
	}
	return r, nil
}

func formatError(r *http.Request, e *rest.Error) (int, any) {
	if e.Issue != nil && r.Method != http.MethodGet {
		return http.StatusUnprocessableEntity, rest.Issues{Detail: []*rest.Issue{e.Issue}}
	}
	return e.Status, struct {
		Detail string `json:"detail"`
	}{e.Message}
}

// role is how much a key may do, from least to most.
type role int

const (
	agent role = iota // the agent key, on the first product
	admin             // a product's own key; the first product's is the owner's secret
)

var errNoKey = rest.Fail(http.StatusUnauthorized, "unauthorized", "The API key is missing or not valid.")

// guard finds the product that the request's key belongs to, and checks the key's role. The first product, which
// the owner's secret and the agent key both open, is stored with an empty digest.
func (s service) guard(need role, h func(*rest.Call, *product) (any, error)) rest.Handler {
	return func(c *rest.Call) (any, error) {
		key := c.Bearer()
		has := admin
		digest := rest.Digest(key)
		if s.OwnerSecret.Matches(key) {
			digest = ""
		} else if s.AgentKey.Matches(key) {
			has = agent
			digest = ""
		}
		p, err := products.Get(c, errNoKey, "WHERE key_digest = ?", digest)
		if err != nil {
			return nil, err
		}
		if has < need {
			return nil, rest.Fail(http.StatusForbidden, "forbidden",
				"This key may not use this route: it needs the owner's secret.")
		}
		return h(c, p)
	}
}

// health runs inside a transaction like every route, so to get here is to have reached the database.
func health(*rest.Call) (any, error) {
	return struct {
		Status   string `json:"status"`
		Database string `json:"database"`
	}{"ok", "connected"}, nil
}
