package agentsor

import (
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

var sellerPolicies = []string{"open", "verified_business", "agent_only"}

func (s screens) registerSellerAction() resource.AnyAction {
	return resource.AnyAction{
		Name:       "marketplace register",
		Help:       "create an Agentsor agent that others can hire",
		Verb:       agentsor.RegisterSellerVerb,
		Example:    `Summariser --capabilities research,summarise --credits 80`,
		Positional: 1,
		Fields: []ui.Field{
			{Name: "name", Label: "Name", Help: "as the marketplace shows it"},
			{Name: "description", Label: "Description", Help: "what it does", Optional: true},
			{
				Name:     "capabilities",
				Label:    "Capabilities",
				Help:     "tags that buyers search by, with commas between them",
				Optional: true,
			},
			{Name: "credits", Label: "Price", Help: "its price for a task, in credits", Optional: true},
			{Name: "policy", Label: "Policy", Help: "whom it works for", Choices: sellerPolicies, Default: "open"},
			{Name: "agent-version", Label: "Version", Help: "the agent's version, such as 1.0.0", Optional: true},
		},
		Plan: s.registerSeller,
	}
}

func (s screens) registerSeller(_ context.Context, in resource.AnyInput) (ui.Step, error) {
	price, err := wholeCredits(in)
	if err != nil {
		return nil, err
	}
	offer := domain.Offer{
		Record: domain.Record{
			Account:     in.Account,
			DisplayName: in.Values["name"],
			Description: in.Values["description"],
			Amount:      price,
		},
		Capabilities: commaList(in.Values["capabilities"]),
		Policy:       in.Values["policy"],
		Version:      in.Values["agent-version"],
	}
	var f display.Facts
	f.Text("Name", offer.DisplayName)
	f.Text("About", offer.Description)
	f.Text("Can do", capabilitiesOf(offer))
	f.Text("Price", s.priceText(in.Account, price, "per-task"))
	f.Text("Policy", offer.Policy)
	f.Text("Version", offer.Version)
	f.Add(s.AccountFact(in.Account))
	f.Gap()
	f.Say(theme.Plain, "It is listed in the marketplace. Its private key and webhook secret are shown next, once.")
	return ui.Dialog{
		Title: "Register this agent?",
		Verb:  "register",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			seller, err := agentsor.RegisterSeller(ctx, s.Actor, offer)
			if seller.ID == "" {
				return nil, err
			}
			title := offer.DisplayName + " is ready"
			if err != nil {
				title = "The secrets of " + offer.DisplayName
			}
			return shownOnce(title, err,
				"AGENTSOR_AGENT_ID="+display.ShellWord(seller.ID),
				"AGENTSOR_PRIVATE_KEY="+display.ShellWord(seller.PrivateKey),
				"AGENTSOR_WEBHOOK_SECRET="+display.ShellWord(seller.WebhookSecret),
			), nil
		},
	}, nil
}

// shownOnce hands over secrets. What failed after the service gave them must not hide them.
func shownOnce(title string, failure error, lines ...string) ui.Dialog {
	d := ui.Dialog{Title: title, Copy: strings.Join(lines, "\n"), Failure: failure}
	var f display.Facts
	if failure != nil {
		f.Say(theme.Bad, "✗ %v", failure)
	}
	f.Warn("Save this now. Neither Bursar nor Agentsor shows it again.")
	f.Gap()
	f.Command(d.Copy)
	d.Facts = f
	return d
}
