package agentsor

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) endpointAction() resource.Action[domain.Agent] {
	return resource.Action[domain.Agent]{
		Name:       "agents endpoint",
		Help:       "set where the Agentsor agent's tasks are delivered",
		Verb:       agentsor.SetEndpointVerb,
		Target:     "AGENT",
		Example:    "agt_3c1d https://example.com/tasks",
		Positional: 1,
		Fields: []ui.Field{
			{
				Name:  "url",
				Label: "URL",
				Help:  "Agentsor posts each new task there, signed with the agent's webhook secret",
			},
		},
		DisabledReason: func(a domain.Agent) string {
			return parts.WhyNotOn(s.Session, agentsor.Provider.Is, a)
		},
		Plan: func(_ context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
			address, err := webAddress(in.Values["url"])
			if err != nil {
				return nil, err
			}
			var f display.Facts
			f.Text("URL", in.Values["url"])
			f.Add(s.AccountFact(in.Account))
			return ui.Dialog{
				Title: "Deliver the tasks of " + in.Row().DisplayName + " here?",
				Verb:  "set it",
				Facts: f,
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					_, err := agentsor.SetEndpoint(ctx, s.Actor, in.Row(), address)
					return ui.Toast("Set the task endpoint of " + in.Row().DisplayName), err
				},
			}, nil
		},
	}
}
