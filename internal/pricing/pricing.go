// Package pricing knows what models cost: from the owner's [[price]] entries, then from a built-in table.
package pricing

import (
	"slices"
	"strings"
	"sync"

	"bursar/internal/domain"
)

// Override is a price that the owner has set, in dollars per million tokens.
type Override struct {
	Model                 string // a name, in which * stands for any text
	Input, Output         domain.Amount
	CacheRead, CacheWrite domain.Amount // Input, if unknown
}

// Matches reports whether the override is for a model of that name, whatever its case.
func (o Override) Matches(name string) bool {
	return matchesPattern(normalName(o.Model), normalName(name))
}

// Host is where a call goes.
type Host struct {
	Service string // whose prices apply if the table does not know the URL
	URL     string
}

// Prices finds the price of a model. It is safe for concurrent use.
type Prices struct {
	overrides []Override

	mutex sync.RWMutex
	found map[lookup]Model
}

type lookup struct {
	host Host
	name string
}

// maxFound bounds the lookups that are remembered, because agents choose the names.
const maxFound = 1024

// New returns the built-in prices with the overrides before them. The first override that matches counts.
func New(overrides []Override) *Prices {
	return &Prices{overrides: slices.Clone(overrides), found: map[lookup]Model{}}
}

// Find returns the best known price of a model that goes by any of the names. An earlier name wins a tie.
func (p *Prices) Find(host Host, names ...string) Model {
	best := unknownModel()
	for _, name := range names {
		if name == "" {
			continue
		}
		if model := p.remembered(lookup{host, name}); model.Source > best.Source {
			best = model
		}
	}
	return best
}

func (p *Prices) remembered(key lookup) Model {
	p.mutex.RLock()
	model, ok := p.found[key]
	p.mutex.RUnlock()
	if ok {
		return model
	}
	model = p.search(key.host, normalName(key.name))

	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.found) >= maxFound {
		clear(p.found)
	}
	p.found[key] = model
	return model
}

func (p *Prices) search(host Host, name string) Model {
	model := builtIn().find(host, name)
	for _, override := range p.overrides {
		if override.Matches(name) {
			return override.over(model)
		}
	}
	return model
}

// over returns the model at the override's prices. An override prices only tokens, so fees stay as listed.
func (o Override) over(listed Model) Model {
	rates := map[Item]rate{}
	if listed.Source != Unknown {
		latest := listed.prices[len(listed.prices)-1].Rates
		for _, item := range []Item{WebSearch, FileSearch, Request} {
			rates[item] = latest[item]
		}
	}
	rates[Input] = flat(o.Input)
	rates[Output] = flat(o.Output)
	rates[CacheRead] = flat(o.CacheRead)
	rates[CacheWrite] = flat(o.CacheWrite)
	return Model{Source: Configured, prices: []priceList{{Rates: rates}}}
}

func normalName(name string) string { return strings.ToLower(strings.TrimSpace(name)) }
