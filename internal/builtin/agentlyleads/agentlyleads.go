// Package agentlyleads is the built-in agentlyleads: a product catalogue that is written in batches.
package agentlyleads

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"net/http"

	"bursar/internal/builtin/rest"
)

// Schema holds the migrations.
//
//go:embed migrations
var Schema embed.FS

const maxBatch = 1000

type service struct{ rest.Env }

// New returns the service's routes.
func New(_ context.Context, env rest.Env) (http.Handler, error) {
	s := service{env}
	r := rest.NewRouter(env, func(_ *http.Request, e *rest.Error) (int, any) {
		return e.Status, struct {
			Error string `json:"error"`
		}{e.Message}
	})
	r.MaxBody = 32 << 20 // a full batch with every text at its limit
	r.Read("GET /api/v1/products", s.list)
	r.Write("POST /api/v1/products", s.write)
	return r, nil
}

var errNoKey = rest.Fail(http.StatusUnauthorized, "unauthorized", "Unauthorized")

func (s service) list(c *rest.Call) (any, error) {
	if !s.OwnerSecret.Matches(c.Bearer()) && !s.AgentKey.Matches(c.Bearer()) {
		return nil, errNoKey
	}
	found, err := products.All(c, "WHERE ? IN ('', sku) AND ? IN ('', category) ORDER BY rowid",
		c.Query("sku"), c.Query("category"))
	return struct {
		Products []product `json:"products"`
	}{found}, err
}

type result struct {
	Index  int    `json:"index"`
	Status string `json:"status"`
	ID     string `json:"id,omitempty"`
	Error  string `json:"error,omitempty"`
}

type summary struct {
	Created int      `json:"created"`
	Updated int      `json:"updated"`
	Errors  int      `json:"errors"`
	Results []result `json:"results"`
}

// write keeps the good rows of a batch and reports the bad ones.
func (s service) write(c *rest.Call) (any, error) {
	if s.AgentKey.Matches(c.Bearer()) {
		return nil, rest.Fail(http.StatusForbidden, "forbidden", "The agent key can only read the catalogue.")
	}
	if !s.OwnerSecret.Matches(c.Bearer()) {
		return nil, errNoKey
	}
	var in struct {
		Products []json.RawMessage `json:"products"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if len(in.Products) == 0 {
		return nil, rest.Invalid("", "products must not be empty.")
	}
	if len(in.Products) > maxBatch {
		return nil, rest.Invalid("", "products must hold at most 1,000 rows.")
	}
	var out summary
	for i, row := range in.Products {
		id, created, err := upsert(c, row)
		fault, rowAtFault := errors.AsType[*rest.Error](err)
		switch {
		case rowAtFault:
			c.Status = http.StatusMultiStatus
			out.Errors++
			out.Results = append(out.Results, result{Index: i, Status: "error", Error: fault.Message})
		case err != nil:
			return nil, err
		case created:
			out.Created++
			out.Results = append(out.Results, result{Index: i, Status: "created", ID: id})
		default:
			out.Updated++
			out.Results = append(out.Results, result{Index: i, Status: "updated", ID: id})
		}
	}
	return out, nil
}
