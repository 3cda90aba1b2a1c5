package agentpmt

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/ui"
)

func (s screens) toolActions() []resource.Action[domain.Tool] {
	return []resource.Action[domain.Tool]{
		{
			Name:       "tools buy",
			Help:       "pay for one call of the tool and run it",
			Verb:       agentpmt.BuyToolVerb,
			Target:     "TOOL",
			Example:    `sha256 '{"text": "hello"}'`,
			Positional: 1,
			Guide:      parameterFacts,
			Plan:       s.buyTool,
			Fields: []ui.Field{
				{
					Name:     "input",
					Label:    "Input",
					Help:     "a JSON object, or plain text if the tool needs one string",
					Optional: true,
				},
			},
		},
		{
			Name:       "tools report",
			Help:       "report a problem with the tool",
			Verb:       agentpmt.ReportToolVerb,
			Target:     "TOOL",
			Example:    `sha256 "It times out"`,
			Positional: 1,
			Plan:       s.reportTool,
			Fields: []ui.Field{
				{Name: "problem", Label: "Problem", Help: "what went wrong"},
				{Name: "suggest", Label: "Suggestion", Help: "what would make it better", Optional: true},
			},
		},
		{
			Name:       "embed link",
			Help:       "show the link to the tool's widget",
			Target:     "TOOL",
			ScreenOnly: true,
			Plan: func(ctx context.Context, in resource.Input[domain.Tool]) (ui.Step, error) {
				return s.embedLink(ctx, in.Account, "tool", in.Row().ServiceID)
			},
		},
		{
			Name:       "agentpmt embed",
			Help:       "show the link to an AgentPMT widget",
			Example:    "workflow word-report",
			Positional: 2,
			Plan:       s.embed,
			Fields: []ui.Field{
				{
					Name:    "kind",
					Label:   "Kind",
					Help:    "what the widget is for, or the script that loads it",
					Choices: []string{"workflow", "tool", "bundle", "script"},
				},
				{Name: "id", Label: "Id", Help: "of the workflow, tool or bundle", Optional: true},
			},
		},
		{Name: "agentpmt key", Help: "show the public key that verifies AgentPMT's tokens", Plan: s.tokenKey},
	}
}

func (s screens) buyTool(_ context.Context, in resource.Input[domain.Tool]) (ui.Step, error) {
	t := in.Row()
	input, err := toolInput(t, in.Values["input"])
	if err != nil {
		return nil, err
	}
	f := s.priceFacts(t)
	f.Text("Input", string(input))
	f.Add(s.AccountFact(t.Account))
	return ui.Dialog{
		Title: "Buy a call of " + t.DisplayName + "?",
		Verb:  "buy and run",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			order, output, err := agentpmt.BuyTool(ctx, s.Actor, t, input)
			var f display.Facts
			f.Text("Order", order)
			f.Block("Output, which Bursar does not keep", wording.IndentJSON(output))
			return ui.Dialog{Title: t.DisplayName + " has run", Facts: f, Copy: string(output)}, err
		},
	}, nil
}

func (s screens) reportTool(_ context.Context, in resource.Input[domain.Tool]) (ui.Step, error) {
	var f display.Facts
	f.Text("Problem", in.Values["problem"])
	f.Text("Suggestion", in.Values["suggest"])
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Report a problem with " + in.Row().DisplayName + "?",
		Verb:  "report",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			id, found, err := agentpmt.ReportTool(ctx, s.Actor, in.Row(), in.Values["problem"], in.Values["suggest"])
			if !found {
				return ui.Toast("Reported as " + id + ", but AgentPMT did not recognise the tool"), err
			}
			return ui.Toast("Reported as " + id), err
		},
	}, nil
}
