package views

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) runActions() []action[domain.Task] {
	return []action[domain.Task]{{
		key: "w", name: "workflows run", help: "run an AgentPMT workflow", verb: agentpmt.RunWorkflowVerb, services: agentpmtOnly,
		example: `word-report "Count these words" --key report-2026-05`, positional: 2, plan: s.runWorkflow,
		fields: []ui.Field{
			{Name: "workflow", Label: "Workflow", Help: "its id; a built-in account has word-report, fingerprint, tidy-json and convert-units"},
			{Name: "prompt", Label: "Prompt", Help: "what it is to work on"},
			{Name: "key", Label: "Idempotency key", Help: "a repeat with the same key returns the first run; Bursar makes one up if it is empty", Optional: true},
			{Name: "callback", Label: "Callback URL", Help: "where AgentPMT is to post the result", Optional: true},
			{Name: "metadata", Label: "Metadata", Help: "a JSON object that is kept with the run", Optional: true},
		},
	}}
}

func (s *session) runWorkflow(_ context.Context, r request[domain.Task]) (ui.Step, error) {
	metadata, err := jsonObject("metadata", r.Values["metadata"])
	call := agentpmt.WorkflowCall{Workflow: r.Values["workflow"], Prompt: r.Values["prompt"], Key: r.Values["key"], Callback: r.Values["callback"], Metadata: metadata}
	var f facts
	f.text("Prompt", call.Prompt)
	f.text("Key", call.Key)
	f.text("Callback", call.Callback)
	f.add(s.accountFact(r.account))
	balance := s.seen().wallet(r.account, domain.GroupWallet).Amount
	if balance.Known() {
		f.line("Balance", ui.Text(s.worth(r.account, balance, domain.Credits)))
	}
	f.gap()
	f.say(theme.Plain, "It is charged for the tools that it uses. AgentPMT gives no price beforehand, and a run cannot be cancelled.")
	if balance.Equal(domain.Zero) {
		f.warn("There are no credits. %s", s.howToGetCredits(r.account))
	}
	return ui.Dialog{Title: "Run " + call.Workflow + "?", Verb: "run", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		run, key, err := agentpmt.RunWorkflow(ctx, s.clerk, r.account, call)
		var f facts
		f.text("Run", run)
		f.text("Key", key)
		f.gap()
		f.say(theme.Plain, "Follow it under Tasks (8), or with `bursar tasks`.")
		return ui.Dialog{Title: "AgentPMT has the run", Facts: f, Copy: run}, err
	}}, err
}
