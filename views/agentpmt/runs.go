package agentpmt

import (
	"context"
	"net/url"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) runAction() resource.Action[domain.Task] {
	return resource.Action[domain.Task]{
		Name:       "workflows run",
		Help:       "run an AgentPMT workflow",
		Verb:       agentpmt.RunWorkflowVerb,
		Example:    `word-report "Count these words" --key report-2026-05`,
		Positional: 2,
		Plan:       s.runWorkflow,
		Fields: []ui.Field{
			{
				Name:  "workflow",
				Label: "Workflow",
				Help:  "its id; a built-in account has word-report, fingerprint, tidy-json and convert-units",
			},
			{Name: "prompt", Label: "Prompt", Help: "what it is to work on"},
			{
				Name:     "key",
				Label:    "Idempotency key",
				Help:     "a repeat with the same key returns the first run; Bursar makes one up if it is empty",
				Optional: true,
			},
			{Name: "callback", Label: "Callback URL", Help: "where AgentPMT is to post the result", Optional: true},
			{Name: "metadata", Label: "Metadata", Help: "a JSON object that is kept with the run", Optional: true},
		},
	}
}

func (s screens) runWorkflow(_ context.Context, in resource.Input[domain.Task]) (ui.Step, error) {
	metadata, err := parts.JSONObject("metadata", in.Values["metadata"])
	if err != nil {
		return nil, err
	}
	call := agentpmt.WorkflowCall{
		Workflow: in.Values["workflow"],
		Prompt:   in.Values["prompt"],
		Key:      in.Values["key"],
		Callback: in.Values["callback"],
		Metadata: metadata,
	}
	if call.Callback != "" && !s.IsBuiltin(in.Account) && !isHTTPS(call.Callback) {
		return nil, resource.Usage("a hosted AgentPMT calls back only over https: callback must look like https://host")
	}
	var f display.Facts
	f.Text("Prompt", call.Prompt)
	f.Text("Key", call.Key)
	f.Text("Callback", call.Callback)
	f.Add(s.AccountFact(in.Account))
	balance := s.Snapshot().Wallet(in.Account, domain.GroupWallet).Amount
	if balance.Known() {
		f.Line("Balance", ui.Text(s.Worth(in.Account, balance, domain.Credits)))
	}
	f.Gap()
	f.Say(theme.Plain, "It is charged for the tools that it uses. "+
		"AgentPMT gives no price beforehand, and a run cannot be cancelled.")
	if balance.Equal(domain.Zero) {
		f.Warn("There are no credits. %s", s.howToGetCredits(in.Account))
	}
	return ui.Dialog{
		Title: "Run " + call.Workflow + "?",
		Verb:  "run",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			run, key, err := agentpmt.RunWorkflow(ctx, s.Actor, in.Account, call)
			var f display.Facts
			f.Text("Run", run)
			f.Text("Key", key)
			f.Gap()
			f.Say(theme.Plain, "Follow it under %s, or with `bursar tasks`.", s.Tab(resource.Tasks))
			return ui.Dialog{Title: "AgentPMT has the run", Facts: f, Copy: run}, err
		},
	}, nil
}

func isHTTPS(link string) bool {
	address, err := url.Parse(link)
	return err == nil && address.Scheme == "https" && address.Hostname() != ""
}
