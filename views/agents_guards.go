package views

import (
	"context"
	"strings"
	"sync/atomic"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/internal/store/querycache"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// guardCells draws the cells about agents' limits and keys, from what load has read.
type guardCells struct {
	*resource.Session
	loaded atomic.Pointer[storedGuards]
}

// storedGuards has every agent's stored limits and working Bursar keys, by its name.
type storedGuards struct {
	limits map[string]domain.Limits
	keys   map[string][]domain.Key
}

func newGuardCells(s *resource.Session) *guardCells {
	cells := &guardCells{Session: s}
	cells.loaded.Store(&storedGuards{})
	return cells
}

func (c *guardCells) load(ctx context.Context) error {
	guards, err := querycache.Get(ctx, c.Monitor.Cache, "limits and keys", c.read)
	if err == nil {
		c.loaded.Store(guards)
	}
	return err
}

func (c *guardCells) read(ctx context.Context) (*storedGuards, error) {
	guards := &storedGuards{limits: map[string]domain.Limits{}, keys: map[string][]domain.Key{}}
	limits, err := store.Limits.List(ctx, c.Store, store.Query{})
	if err != nil {
		return nil, err
	}
	for _, stored := range limits {
		guards.limits[stored.ID] = stored
	}
	keys, err := store.Keys.List(ctx, c.Store, store.Query{Open: true})
	for _, key := range keys {
		guards.keys[key.Agent] = append(guards.keys[key.Agent], key)
	}
	return guards, err
}

func (c *guardCells) keysOf(agent string) []domain.Key { return c.loaded.Load().keys[agent] }

func (c *guardCells) limitsOf(a domain.Agent) parts.AgentLimits {
	return parts.LimitsOf(c.Session, c.loaded.Load().limits[a.ID], a)
}

// canSpend reports whether the agent of a row can spend, at least once it is resumed. keys are its Bursar keys.
func canSpend(s *resource.Session, a domain.Agent, keys []domain.Key) bool {
	if a.Account == domain.AllAccounts {
		_, callsModels := modelSpenderOf(s, a) // `bursar run` gives such a one a key each time, and stores none
		return len(keys) > 0 || callsModels && a.Status != domain.Revoked
	}
	return a.Status != domain.Revoked && a.Status != domain.Missing
}

func (c *guardCells) summary(a domain.Agent) ui.Line {
	if !canSpend(c.Session, a, c.keysOf(a.ID)) {
		return nil
	}
	return c.limitsOf(a).Summary()
}

func (c *guardCells) about(a domain.Agent) ui.Line {
	if a.Account != domain.AllAccounts {
		return agentAbout(a)
	}
	if spender, _ := modelSpenderOf(c.Session, a); len(spender.Models) > 0 {
		return modelsLine(spender)
	}
	keys := c.keysOf(a.ID)
	if len(keys) == 0 {
		return ui.Toned(theme.Muted, "no stored key")
	}
	var endings []string
	for _, key := range keys {
		endings = append(endings, "…"+key.Ending)
	}
	return ui.Toned(theme.Muted, wording.Plural(len(keys), "Bursar key")+": "+strings.Join(endings, ", "))
}

// fields returns what a listing exports of an agent's limits and keys.
func (c *guardCells) fields() []resource.Column[domain.Agent] {
	fields := []resource.Column[domain.Agent]{
		resource.Field("limits", func(a domain.Agent) export.Value { return export.Text(c.summary(a).String()) }),
		resource.Field("unguarded", func(a domain.Agent) export.Value {
			return export.Bool(canSpend(c.Session, a, c.keysOf(a.ID)) && len(c.limitsOf(a).Unguarded()) > 0)
		}),
	}
	for _, key := range domain.LimitKeys() {
		fields = append(fields, resource.Field(string(key), func(a domain.Agent) export.Value {
			return export.Number(c.limitsOf(a).Limit(key))
		}))
	}
	return append(fields, resource.Field("keys", func(a domain.Agent) export.Value {
		return export.Number(domain.Whole(int64(len(c.keysOf(a.ID)))))
	}))
}
