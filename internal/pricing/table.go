package pricing

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// tableJSON is written by scripts/update-prices.
//
//go:embed table.json
var tableJSON []byte

type table struct {
	Date  time.Time     `json:"date"`
	Hosts []*listedHost `json:"hosts"`
}

type listedHost struct {
	ID      string          `json:"id"`
	URL     lazyRegexp      `json:"url"`
	Makes   match           `json:"makes"`   // the models that are its own work
	Resells []string        `json:"resells"` // the hosts whose models it sells at their prices
	Models  json.RawMessage `json:"models"`

	models func() []listedModel // decodes Models at first use
}

type listedModel struct {
	match
	Prices   []priceList `json:"prices"`
	Variants []priceList `json:"variants"`
}

var builtIn = sync.OnceValue(func() *table {
	decoded := mustDecode[*table](tableJSON)
	for _, host := range decoded.Hosts {
		host.models = sync.OnceValue(func() []listedModel { return mustDecode[[]listedModel](host.Models) })
	}
	return decoded
})

func mustDecode[T any](text []byte) (value T) {
	if err := json.Unmarshal(text, &value); err != nil {
		panic(fmt.Sprintf("decoding the built-in price table: %v", err))
	}
	return value
}

// TableDate returns the day on which the prices in the built-in table were published.
func TableDate() time.Time { return builtIn().Date }

// find looks for a model at the host, and failing that at the model's maker.
func (t *table) find(at Host, name string) Model {
	if listed := t.findAt(t.hostFor(at), name); listed != nil {
		return Model{Source: Listed, prices: listed.Prices, variants: listed.Variants}
	}
	// Gateways put the maker before the name, and options after it: "anthropic/claude-sonnet-4.5:online".
	bare := name[strings.LastIndexByte(name, '/')+1:]
	bare, _, _ = strings.Cut(bare, ":")
	for _, maker := range t.Hosts {
		if !maker.Makes.has(bare) {
			continue
		}
		if listed := t.findAt(maker, bare); listed != nil {
			return Model{Source: Borrowed, prices: listed.Prices, variants: listed.Variants}
		}
	}
	return unknownModel()
}

// hostFor takes a URL that the table does not know for a proxy in front of the service.
func (t *table) hostFor(at Host) *listedHost {
	for _, host := range t.Hosts {
		if host.URL.compiled().MatchString(at.URL) {
			return host
		}
	}
	return t.host(at.Service)
}

func (t *table) host(id string) *listedHost {
	index := slices.IndexFunc(t.Hosts, func(host *listedHost) bool { return host.ID == id })
	if index < 0 {
		return nil
	}
	return t.Hosts[index]
}

// compactDate finds a date such as the one in "gpt-5-20250807", which the table spells with dashes.
var compactDate = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`-(20\d\d)(\d\d)(\d\d)\b`) })

func (t *table) findAt(host *listedHost, name string) *listedModel {
	if host == nil {
		return nil
	}
	for _, spelling := range []string{name, compactDate().ReplaceAllString(name, "-$1-$2-$3")} {
		if listed := host.find(spelling); listed != nil {
			return listed
		}
		for _, id := range host.Resells {
			if listed := t.host(id).find(spelling); listed != nil {
				return listed
			}
		}
	}
	return nil
}

func (h *listedHost) find(name string) *listedModel {
	models := h.models()
	for i := range models {
		if models[i].has(name) {
			return &models[i]
		}
	}
	return nil
}
