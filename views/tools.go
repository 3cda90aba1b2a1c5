package views

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) tools() resource[domain.Tool] {
	type tool = domain.Tool
	return resource[tool]{
		session: s, name: "tools", title: "Tools", help: "the tools that AgentPMT sells calls of",
		rows: store.Tools, topic: agentpmt.TopicTools,
		statuses: []domain.Status{domain.Active},
		columns: []column[tool]{
			whoColumn[tool]("TOOL"), descriptionColumn[tool]("DOES"), creditsColumn[tool](), dollarsColumn[tool](s, 1), accountColumn[tool](2),
			field("name", func(t tool) value { return words(t.DisplayName) }),
			field("service_id", func(t tool) value { return words(t.ServiceID) }),
			field("parameters", func(t tool) value { return words(t.Parameters) }),
		},
		detail: s.toolDetail,
		empty:  s.nothingYet("No tools.", "AgentPMT lists those that are on the agent group's budget.", agentpmt.Provider.Service),
		actions: []action[tool]{
			{key: "b", name: "tools buy", help: "pay for one call of the tool and run it", verb: agentpmt.BuyToolVerb, target: "TOOL", services: agentpmtOnly,
				example: `sha256 '{"text": "hello"}'`, positional: 1, guide: parameterFacts, plan: s.buyTool,
				fields: []ui.Field{{Name: "input", Label: "Input", Help: "a JSON object, or plain text if the tool needs one string", Optional: true}}},
			{key: "i", name: "tools report", help: "report a problem with the tool", verb: agentpmt.ReportToolVerb, target: "TOOL", services: agentpmtOnly,
				example: `sha256 "It times out"`, positional: 1, plan: s.reportTool,
				fields: []ui.Field{
					{Name: "problem", Label: "Problem", Help: "what went wrong"},
					{Name: "suggest", Label: "Suggestion", Help: "what would make it better", Optional: true},
				}},
			{key: "e", name: "embed link", help: "show the link to the tool's widget", target: "TOOL", services: agentpmtOnly, screenOnly: true,
				plan: func(ctx context.Context, r request[tool]) (ui.Step, error) {
					return s.embedLink(ctx, r.account, "tool", r.row().ServiceID)
				}},
			{name: "agentpmt embed", help: "show the link to an AgentPMT widget", services: agentpmtOnly, example: "workflow word-report", positional: 2, plan: s.embed,
				fields: []ui.Field{
					{Name: "kind", Label: "Kind", Help: "what the widget is for, or the script that loads it", Choices: []string{"workflow", "tool", "bundle", "script"}},
					{Name: "id", Label: "Id", Help: "of the workflow, tool or bundle", Optional: true},
				}},
			{name: "agentpmt key", help: "show the public key that verifies AgentPMT's tokens", services: agentpmtOnly, plan: s.tokenKey},
			serviceHealthAction[tool](s, agentpmt.Provider.Service, agentpmt.Health),
		},
	}
}

// toolSchema is the part of a tool's JSON Schema that Bursar reads.
type toolSchema struct {
	Required   []string `json:"required"`
	Properties map[string]struct {
		Type        json.RawMessage `json:"type"`
		Description string          `json:"description"`
	} `json:"properties"`
}

func schemaOf(t domain.Tool) (schema toolSchema) {
	_ = json.Unmarshal([]byte(t.Parameters), &schema) // without a schema the service is the judge
	return schema
}

func parameterFacts(t domain.Tool) (f facts) {
	schema := schemaOf(t)
	for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
		p, need := schema.Properties[name], "optional"
		if slices.Contains(schema.Required, name) {
			need = "needed"
		}
		f.text(name, dotted(strings.Trim(string(p.Type), `"`), need, p.Description))
	}
	return f
}

// toolInput takes plain text for the one string that a tool needs, and otherwise wants JSON.
func toolInput(t domain.Tool, text string) (json.RawMessage, error) {
	schema := schemaOf(t)
	switch {
	case text == "" && len(schema.Required) > 0:
		return nil, usage("%s needs input: %s", t.DisplayName, strings.Join(schema.Required, ", "))
	case !strings.HasPrefix(text, "{") && len(schema.Required) == 1 && string(schema.Properties[schema.Required[0]].Type) == `"string"`:
		return json.Marshal(map[string]string{schema.Required[0]: text})
	}
	return jsonObject("input", text)
}

func (s *session) priceFacts(t domain.Tool) (f facts) {
	balance := s.seen().wallet(t.Account, domain.GroupWallet).Amount
	if !t.Amount.Known() {
		f.warn("AgentPMT lists no price for it, and charges what it costs.")
		return f
	}
	f.line("Price", ui.Toned(theme.Strong, s.worth(t.Account, t.Amount, domain.Credits)))
	f.line("Balance", change(balance, balance.Sub(t.Amount)))
	if t.Amount.Above(balance) {
		f.warn("There are too few credits. %s", s.howToGetCredits(t.Account))
	}
	return f
}

func (s *session) toolDetail(_ context.Context, t domain.Tool) (ui.Detail, error) {
	f := s.priceFacts(t)
	f.text("Does", t.Description)
	f.add(s.accountFact(t.Account))
	f.text("Id", t.ServiceID)
	if t.Parameters != "" {
		f.add(ui.Fact{}, ui.Fact{Label: "Parameters", Block: wording.IndentJSON([]byte(t.Parameters))})
	}
	return f.titled(t.DisplayName)
}

func (s *session) buyTool(_ context.Context, r request[domain.Tool]) (ui.Step, error) {
	t := r.row()
	input, err := toolInput(t, r.Values["input"])
	f := s.priceFacts(t)
	f.text("Input", string(input))
	f.add(s.accountFact(t.Account))
	return ui.Dialog{Title: "Buy a call of " + t.DisplayName + "?", Verb: "buy and run", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		order, output, err := agentpmt.BuyTool(ctx, s.clerk, t, input)
		var f facts
		f.text("Order", order)
		f.block("Output, which Bursar does not keep", wording.IndentJSON(output))
		return ui.Dialog{Title: t.DisplayName + " has run", Facts: f, Copy: string(output)}, err
	}}, err
}

func (s *session) reportTool(_ context.Context, r request[domain.Tool]) (ui.Step, error) {
	var f facts
	f.text("Problem", r.Values["problem"])
	f.text("Suggestion", r.Values["suggest"])
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Report a problem with " + r.row().DisplayName + "?", Verb: "report", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		id, err := agentpmt.ReportTool(ctx, s.clerk, r.row(), r.Values["problem"], r.Values["suggest"])
		return ui.Toast("Reported as " + id), err
	}}, nil
}

func (s *session) embed(ctx context.Context, r request[domain.Tool]) (ui.Step, error) {
	kind, id := r.Values["kind"], r.Values["id"]
	if kind != "script" && id == "" {
		return nil, usage("give the %s's id", kind)
	}
	if tool, err := store.Tools.Find(ctx, s.Store, r.account, id); err == nil && kind == "tool" && tool.ID != "" {
		id = tool.ServiceID
	}
	return s.embedLink(ctx, r.account, kind, id)
}

func (s *session) embedLink(ctx context.Context, account, kind, id string) (ui.Step, error) {
	link, err := agentpmt.EmbedLink(ctx, s.clerk, account, kind, id)
	if address, bad := url.Parse(link); bad == nil && s.builtin(account) { // a browser reaches it through the relay
		relay, _ := s.Relay()
		link = fmt.Sprintf("%s/%s%s", relay, account, address.EscapedPath())
	}
	var f facts
	f.command(link)
	return ui.Dialog{Title: "Link to embed the " + kind, Facts: f, Copy: link}, err
}

func (s *session) tokenKey(ctx context.Context, r request[domain.Tool]) (ui.Step, error) {
	pem, algorithm, err := agentpmt.TokenKey(ctx, s.clerk, r.account)
	var f facts
	f.text("Algorithm", algorithm)
	f.add(s.accountFact(r.account))
	f.block("Key", pem)
	return ui.Dialog{Title: "AgentPMT's public key", Facts: f, Copy: pem}, err
}
