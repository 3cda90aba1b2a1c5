package agentpmt

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) tools() *resource.Resource {
	type tool = domain.Tool
	return resource.New(s.Session, resource.Screen[tool]{
		Name:  "tools",
		Title: "Tools",
		Help:  "the tools that AgentPMT sells calls of",
		Table: store.Tools,
		Columns: []resource.Column[tool]{
			resource.NameColumn[tool]("TOOL"),
			resource.DescriptionColumn[tool]("DOES"),
			resource.CreditsColumn[tool](),
			resource.DollarsColumn[tool](s.Session, 1),
			resource.AccountColumn[tool](2),
			resource.Field("name", func(t tool) export.Value { return export.Text(t.DisplayName) }),
			resource.Field("service_id", func(t tool) export.Value { return export.Text(t.ServiceID) }),
			resource.Field("parameters", func(t tool) export.Value { return export.Text(t.Parameters) }),
		},
		Detail: s.toolDetail,
		Actions: append(
			resource.Actions(s.toolActions()...),
			parts.HealthAction(s.Session, agentpmt.Provider, agentpmt.Health),
		),
		Options: resource.Options{
			Feeds:    []domain.Feed{agentpmt.FeedTools},
			Statuses: []domain.Status{domain.Active},
			Empty: s.NothingYet(
				"No tools.",
				"AgentPMT lists those that are on the agent group's budget.",
				agentpmt.Provider.Is,
			),
		},
	})
}

// toolSchema is the part of a tool's JSON Schema that Bursar reads.
type toolSchema struct {
	Required   []string `json:"required"`
	Properties map[string]struct {
		Type        json.RawMessage `json:"type"`
		Description string          `json:"description"`
	} `json:"properties"`
}

func (s toolSchema) needsOneString() bool {
	return len(s.Required) == 1 && string(s.Properties[s.Required[0]].Type) == `"string"`
}

func schemaOf(t domain.Tool) (schema toolSchema) {
	_ = json.Unmarshal([]byte(t.Parameters), &schema) // without a schema, only the service checks the input
	return schema
}

func parameterFacts(t domain.Tool) (f display.Facts) {
	schema := schemaOf(t)
	for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
		p := schema.Properties[name]
		need := "optional"
		if slices.Contains(schema.Required, name) {
			need = "needed"
		}
		f.Text(name, display.Dotted(strings.Trim(string(p.Type), `"`), need, p.Description))
	}
	return f
}

// toolInput takes plain text for the one string that a tool needs, and otherwise wants JSON.
func toolInput(t domain.Tool, text string) (json.RawMessage, error) {
	schema := schemaOf(t)
	switch {
	case text == "" && len(schema.Required) > 0:
		return nil, resource.Usage("%s needs input: %s", t.DisplayName, strings.Join(schema.Required, ", "))
	case !strings.HasPrefix(text, "{") && schema.needsOneString():
		return json.Marshal(map[string]string{schema.Required[0]: text})
	}
	return parts.JSONObject("input", text)
}

func (s screens) priceFacts(t domain.Tool) (f display.Facts) {
	balance := s.Snapshot().Wallet(t.Account, domain.GroupWallet).Amount
	if !t.Amount.Known() {
		f.Warn("AgentPMT lists no price for it, and charges what it costs.")
		return f
	}
	f.Line("Price", ui.Toned(theme.Strong, s.Worth(t.Account, t.Amount, domain.Credits)))
	f.Line("Balance", display.Change(balance, balance.Sub(t.Amount)))
	if t.Amount.Above(balance) {
		f.Warn("There are too few credits. %s", s.howToGetCredits(t.Account))
	}
	return f
}

func (s screens) toolDetail(_ context.Context, t domain.Tool) (ui.Detail, error) {
	f := s.priceFacts(t)
	f.Text("Does", t.Description)
	f.Add(s.AccountFact(t.Account))
	f.Text("Id", t.ServiceID)
	if t.Parameters != "" {
		f.Add(ui.Fact{}, ui.Fact{Label: "Parameters", Block: wording.IndentJSON([]byte(t.Parameters))})
	}
	return f.Titled(t.DisplayName)
}
