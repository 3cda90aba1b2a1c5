package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) spendAction() action[domain.Agent] {
	return action[domain.Agent]{
		key: "$", name: "agents spend", help: "spend from the agent's balance", verb: afg.SpendVerb, target: "AGENT", services: afgOnly,
		example: `scout 50 --item "GPU hour"`, positional: 1,
		fields: []ui.Field{
			{Name: "credits", Label: "Credits", Help: "how much to take from its balance"},
			{Name: "item", Label: "Item", Help: "what is bought", Optional: true},
			{Name: "description", Label: "Description", Help: "shown in its history", Optional: true},
			{Name: "url", Label: "URL", Help: "where it is bought", Optional: true},
		},
		why: func(a domain.Agent) string {
			if why := whyNotSwitch(string(domain.Revoked))(a); why != "" || a.Status == domain.Active {
				return why
			}
			return fmt.Sprintf("agent %s is %s, and cannot spend", a.ID, a.Status)
		},
		plan: s.spendAs,
	}
}

func (s *session) spendAs(_ context.Context, r request[domain.Agent]) (ui.Step, error) {
	agent := r.row()
	amount, err := r.amount("credits")
	p := afg.Payment{Amount: amount, Item: r.Values["item"], Description: r.Values["description"], URL: r.Values["url"], Asks: s.clerk.NeedsTwoPeople(amount, true)}
	f := s.staleness(agent.Record)
	if amount.Above(agent.Amount) {
		f.warn("The balance does not cover it.")
	}
	f.line("Spend", ui.Toned(theme.Strong, s.worth(r.account, amount, domain.Credits)))
	f.line("Balance", change(agent.Amount, agent.Amount.Sub(amount)))
	f.text("Item", p.Item)
	f.text("Description", p.Description)
	f.text("URL", p.URL)
	f.add(s.accountFact(r.account))
	f.gap()
	verb := string(afg.SpendVerb.Name)
	if p.Asks {
		verb = "send the request"
		f.warn("This amount takes two people. It goes to Approvals as a request, and nothing is spent until two have approved it.")
	} else {
		f.say(theme.Plain, "It is spent at once, and this cannot be undone.")
	}
	return ui.Dialog{Title: "Spend as " + agent.DisplayName + "?", Verb: verb, Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return told(afg.Spend(ctx, s.clerk, s.Enforcer, agent, p))
	}}, err
}

// standingAction leads from an agent to where its score is kept.
func (s *session) standingAction() action[domain.Agent] {
	return action[domain.Agent]{
		key: "b", name: "standing", help: "go to the agent's file at the bureau, or its place in the marketplace", target: "AGENT", screenOnly: true,
		services: []domain.Service{afg.Provider.Service, agentsor.Provider.Service},
		why: func(a domain.Agent) string {
			if string(a.Kind) == string(paygent.Provider.Service) {
				return "a Paygent user has no score"
			}
			return ""
		},
		plan: func(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
			if string(r.row().Kind) == string(afg.Provider.Service) {
				return jumpToRow(ctx, s, "bureau", store.CreditFiles, r.account, r.row().ID)
			}
			return jumpToRow(ctx, s, "marketplace", store.Offers, r.account, r.row().ID)
		},
	}
}

func (s *session) endpointAction() action[domain.Agent] {
	return action[domain.Agent]{
		name: "agents endpoint", help: "set where the Agentsor agent's tasks are delivered", verb: agentsor.SetEndpointVerb, target: "AGENT", services: agentsorOnly,
		example: "agt_3c1d https://example.com/tasks", positional: 1,
		fields: []ui.Field{{Name: "url", Label: "URL", Help: "Agentsor posts each new task there, signed with the agent's webhook secret"}},
		why: func(a domain.Agent) string {
			if string(a.Kind) != string(agentsor.Provider.Service) {
				return fmt.Sprintf("only Agentsor agents have that, and %s is on %s", a.DisplayName, titleOf(domain.Service(a.Kind)))
			}
			return ""
		},
		plan: func(_ context.Context, r request[domain.Agent]) (ui.Step, error) {
			address, err := webAddress(r.Values["url"])
			var f facts
			f.text("URL", r.Values["url"])
			f.add(s.accountFact(r.account))
			return ui.Dialog{Title: "Deliver the tasks of " + r.row().DisplayName + " here?", Verb: "set it", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				_, err := agentsor.SetEndpoint(ctx, s.clerk, r.row(), address)
				return ui.Toast("Set the task endpoint of " + r.row().DisplayName), err
			}}, err
		},
	}
}
