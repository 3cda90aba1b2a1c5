package pricing

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"bursar/internal/domain"
)

// Source says where a model's prices come from. A later one is the surer.
type Source int

// The sources.
const (
	Unknown    Source = iota // nowhere, so the prices are high ones
	Borrowed                 // the table's entry for the same model at another host
	Listed                   // the table
	Configured               // an Override
)

// Model is what one model costs at one host.
type Model struct {
	Source   Source
	prices   []priceList // the last one in force counts, or else the first
	variants []priceList // what a service tier changes; the first one in force counts
}

// Terms is what a price depends on, besides the model.
type Terms struct {
	At          time.Time
	ServiceTier string // such as "flex" or "priority"; empty for the standard one
	Prompt      int64  // tokens
}

// Rates returns the prices on those terms. A service tier that the model does not list has the standard ones.
func (m Model) Rates(terms Terms) Rates {
	var rates Rates
	m.standard(terms.At).fill(&rates, terms.Prompt)
	if variant := m.variant(terms); variant != nil {
		variant.fill(&rates, terms.Prompt)
	}
	for item := range itemCount {
		rates[item] = rates[item].Or(rates[item.broader()])
	}
	return rates
}

// ListsServiceTier reports whether the model has prices for the service tier of the terms.
func (m Model) ListsServiceTier(terms Terms) bool {
	return terms.ServiceTier == "" || m.variant(terms) != nil
}

func (m Model) standard(at time.Time) *priceList {
	for i := range slices.Backward(m.prices) {
		if m.prices[i].inForce(at) {
			return &m.prices[i]
		}
	}
	return &m.prices[0]
}

func (m Model) variant(terms Terms) *priceList {
	for i := range m.variants {
		if m.variants[i].ServiceTier == terms.ServiceTier && m.variants[i].inForce(terms.At) {
			return &m.variants[i]
		}
	}
	return nil
}

// unknownModel costs as much as the dearest models in common use, so that a cap errs towards stopping early.
var unknownModel = sync.OnceValue(func() Model {
	cents := func(n int64) rate { return flat(domain.Whole(n).Dollars()) }
	return Model{Source: Unknown, prices: []priceList{{Rates: map[Item]rate{
		Input: cents(1500), CacheRead: cents(150), CacheWrite: cents(1875), CacheWriteHour: cents(3000),
		Output: cents(7500), WebSearch: cents(1000), FileSearch: cents(250),
	}}}}
})

// priceList is a set of prices, and when they apply.
type priceList struct {
	ServiceTier string        `json:"service_tier"`
	From        time.Time     `json:"from"`
	Daily       *dailyWindow  `json:"daily"`
	Rates       map[Item]rate `json:"rates"`
}

func (l *priceList) inForce(at time.Time) bool {
	return !at.Before(l.From) && (l.Daily == nil || l.Daily.contains(at))
}

func (l *priceList) fill(rates *Rates, prompt int64) {
	for item, steps := range l.Rates {
		for _, step := range steps {
			if step.Above == 0 || prompt > step.Above {
				rates[item] = step.Price
			}
		}
	}
}

// dailyWindow is a part of each day, in seconds after midnight UTC. It may run over midnight.
type dailyWindow struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

func (w *dailyWindow) contains(at time.Time) bool {
	hour, minute, second := at.UTC().Clock()
	now := hour*3600 + minute*60 + second
	if w.End < w.Start {
		return now >= w.Start || now < w.End
	}
	return now >= w.Start && now < w.End
}

// rate is an item's price by the length of the prompt, shortest first. The step reached applies to the whole call.
type rate []step

type step struct {
	Above int64         `json:"above"`
	Price domain.Amount `json:"price"`
}

func flat(price domain.Amount) rate { return rate{{Price: price}} }

// UnmarshalJSON reads a list of steps, or a single price.
func (r *rate) UnmarshalJSON(text []byte) error {
	if text[0] == '[' {
		return json.Unmarshal(text, (*[]step)(r))
	}
	*r = make(rate, 1)
	return (*r)[0].Price.UnmarshalJSON(text)
}
