package agentsor

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/typed"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// marketLookups ask Agentsor something once and show the answer. They need no confirmation.
func (s screens) marketLookups() []resource.Action[domain.Offer] {
	type asked = resource.Input[domain.Offer]
	return []resource.Action[domain.Offer]{
		{
			Name:    "marketplace search",
			Help:    "have Agentsor search its whole marketplace",
			Example: "--capability research --min-score 75",
			Plan:    s.searchOffers,
			Fields: []ui.Field{
				{
					Name:     "capability",
					Label:    "Capability",
					Help:     "a tag that it must have, such as research",
					Optional: true,
				},
				{
					Name:     "min-score",
					Label:    "Least score",
					Help:     "the least reputation score, up to 100",
					Optional: true,
				},
				{
					Name:    "policy",
					Label:   "Policy",
					Help:    "whom it works for",
					Choices: append([]string{"any"}, sellerPolicies...),
					Default: "any",
				},
				{
					Name:    "tier",
					Label:   "Tier",
					Help:    "its listing tier",
					Choices: []string{"any", "free", "enhanced", "premium"},
					Default: "any",
				},
			},
		},
		{
			Name:    "marketplace score",
			Help:    "show the agent's score, with a token that proves it",
			Target:  "AGENT",
			Example: "agt_3c1d",
			Plan:    s.showReputation,
		},
		{
			Name:       "marketplace verify",
			Help:       "check a reputation token that an agent gave you",
			Example:    "eyJhbGci...",
			Positional: 1,
			Fields: []ui.Field{
				{Name: "token", Label: "Token", Help: "the reputation token, which starts with eyJ"},
			},
			Plan: s.checkReputation,
		},
		{
			Name:    "marketplace card",
			Help:    "show the agent's A2A card",
			Target:  "AGENT",
			Example: "agt_3c1d",
			Plan: func(ctx context.Context, in asked) (ui.Step, error) {
				return s.showCard(ctx, in.Account, in.Row().ID)
			},
		},
		{
			Name: "marketplace platform",
			Help: "show Agentsor's own A2A card",
			Plan: func(ctx context.Context, in asked) (ui.Step, error) { return s.showCard(ctx, in.Account, "") },
		},
	}
}

func (s screens) searchOffers(ctx context.Context, in resource.Input[domain.Offer]) (ui.Step, error) {
	chosen := func(name string) string { return strings.TrimPrefix(in.Values[name], "any") }
	like := domain.Offer{
		Record:       domain.Record{Account: in.Account},
		Capabilities: []string{in.Values["capability"]},
		Policy:       chosen("policy"),
		Tier:         chosen("tier"),
	}
	if least := in.Values["min-score"]; least != "" {
		score, err := typed.Number(least)
		if err != nil || score.Sign() < 0 || score.Above(domain.Whole(100)) {
			return nil, resource.Usage("min-score is a number from 0 to 100, not %q", least)
		}
		like.Score = score
	}
	found, err := agentsor.SearchOffers(ctx, s.Actor, like)
	if err != nil || len(found) == 0 {
		return ui.Toast("No agent matches"), err
	}
	var f display.Facts
	if len(found) >= agentsor.MostOffers {
		f.Warn("There may be more: narrow the search.")
	}
	for _, o := range found {
		price := s.priceText(in.Account, o.Amount, string(o.Kind))
		terms := display.Dotted("score "+o.Score.Figure(domain.Credits), price)
		f.Add(ui.Fact{Outside: true, Value: ui.Toned(theme.Strong, o.DisplayName).Add(theme.Plain, " · "+terms)})
		f.Add(ui.Fact{Outside: true, Value: ui.Toned(theme.Muted, display.Dotted(o.ID, capabilitiesOf(o)))})
	}
	f.Gap()
	f.Say(theme.Plain, "They are now in the marketplace list, where you can hire them.")
	return ui.Dialog{Title: "Found " + wording.Plural(len(found), "agent"), Facts: f}, nil
}

func (s screens) showReputation(ctx context.Context, in resource.Input[domain.Offer]) (ui.Step, error) {
	score, err := agentsor.Reputation(ctx, s.Actor, in.Account, in.Row().ID)
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Line("Reputation", reputationLine(provider.Amount(score.Agent.ReputationScore), score.Agent.Verified))
	f.Line("Good until", s.Moment(score.ExpiresAt.Time))
	f.Text("Check it at", score.VerifyEndpoint)
	f.Text("Token", score.Token)
	return ui.Dialog{Title: in.Row().DisplayName, Facts: f, Copy: score.Token}, nil
}

func (s screens) checkReputation(ctx context.Context, in resource.Input[domain.Offer]) (ui.Step, error) {
	verdict, err := agentsor.CheckReputation(ctx, s.Actor, in.Account, in.Values["token"])
	switch {
	case err != nil:
		return nil, fmt.Errorf("the token could not be confirmed: %w", err)
	case !verdict.Valid:
		return nil, errors.New("the token is not valid: it has expired, was altered, or is not from this Agentsor")
	}
	var f display.Facts
	f.Text("Agent", string(verdict.Payload.AgentID))
	f.Line("Reputation", reputationLine(provider.Amount(verdict.Payload.ReputationScore), verdict.Payload.Verified))
	f.Line("Good until", s.Moment(verdict.Payload.ExpiresAt.Time))
	return ui.Dialog{Title: "The token is valid", Facts: f}, nil
}

func (s screens) showCard(ctx context.Context, account, agent string) (ui.Step, error) {
	card, err := agentsor.Card(ctx, s.Actor, account, agent)
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Text("URL", card.URL)
	f.Text("Version", card.Version)
	f.Text("Can do", strings.Join(card.Capabilities, ", "))
	f.Text("Signs in by", strings.Join(card.Authentication.Schemes, ", "))
	f.Line("Reputation", display.IfKnown(provider.Amount(card.Score)))
	f.Text("Policy", card.TransactionPolicy)
	f.Text("Price", s.priceText(account, provider.Amount(card.Pricing.Credits), card.Pricing.Type))
	return ui.Dialog{Title: card.Name, Facts: f, Copy: card.URL}, nil
}
