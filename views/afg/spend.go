package afg

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) spendAction() resource.Action[domain.Agent] {
	return resource.Action[domain.Agent]{
		Name:       "agents spend",
		Help:       "spend from the agent's balance",
		Verb:       afg.SpendVerb,
		Target:     "AGENT",
		Example:    `scout 50 --item "GPU hour"`,
		Positional: 1,
		Fields: []ui.Field{
			{Name: "credits", Label: "Credits", Help: "how much to take from its balance"},
			{Name: "item", Label: "Item", Help: "what is bought", Optional: true},
			{Name: "description", Label: "Description", Help: "shown in its history", Optional: true},
			{Name: "url", Label: "URL", Help: "where it is bought", Optional: true},
		},
		DisabledReason: func(a domain.Agent) string {
			if why := s.whyNotLive(a); why != "" || a.Status == domain.Active {
				return why
			}
			return fmt.Sprintf("agent %s is %s, and cannot spend", a.ID, a.Status)
		},
		Plan: s.spendAs,
	}
}

func (s screens) spendAs(_ context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	agent := in.Row()
	amount, err := in.Amount("credits")
	if err != nil {
		return nil, err
	}
	payment := afg.Payment{
		Amount:      amount,
		Item:        in.Values["item"],
		Description: in.Values["description"],
		URL:         in.Values["url"],
		Asks:        s.Actor.NeedsTwoPeople(amount, true),
	}
	f := s.StaleWarning(agent.Record)
	if amount.Above(agent.Amount) {
		f.Warn("The balance does not cover it.")
	}
	f.Line("Spend", ui.Toned(theme.Strong, s.Worth(in.Account, amount, domain.Credits)))
	f.Line("Balance", display.Change(agent.Amount, agent.Amount.Sub(amount)))
	f.Text("Item", payment.Item)
	f.Text("Description", payment.Description)
	f.Text("URL", payment.URL)
	f.Add(s.AccountFact(in.Account))
	f.Gap()
	verb := string(afg.SpendVerb.Name)
	if payment.Asks {
		verb = "send the request"
		f.Warn("This amount takes two people. It goes to Approvals as a request, " +
			"and nothing is spent until two have approved it.")
	} else {
		f.Say(theme.Plain, "It is spent at once, and this cannot be undone.")
	}
	return ui.Dialog{
		Title: "Spend as " + agent.DisplayName + "?",
		Verb:  verb,
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return resource.ToastDetail(afg.Spend(ctx, s.Actor, s.Enforcer, agent, payment))
		},
	}, nil
}
