package views

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/theme"
	"bursar/ui"
)

// marketLookups ask Agentsor something once and show the answer. They need no confirmation.
func (s *session) marketLookups() []action[domain.Offer] {
	type asked = request[domain.Offer]
	return []action[domain.Offer]{
		{key: "s", name: "marketplace search", help: "have Agentsor search its whole marketplace", services: agentsorOnly,
			example: "--capability research --min-score 75", plan: s.searchOffers, fields: []ui.Field{
				{Name: "capability", Label: "Capability", Help: "a tag that it must have, such as research", Optional: true},
				{Name: "min-score", Label: "Least score", Help: "the least reputation score, up to 100", Optional: true},
				{Name: "policy", Label: "Policy", Help: "whom it works for", Choices: append([]string{"any"}, sellerPolicies...), Default: "any"},
				{Name: "tier", Label: "Tier", Help: "its listing tier", Choices: []string{"any", "free", "enhanced", "premium"}, Default: "any"},
			}},
		{key: "t", name: "marketplace score", help: "show the agent's score, with a token that proves it", target: "AGENT", services: agentsorOnly,
			example: "agt_3c1d", plan: s.showReputation},
		{name: "marketplace verify", help: "check a reputation token that an agent gave you", services: agentsorOnly, example: "eyJhbGci...", positional: 1,
			fields: []ui.Field{{Name: "token", Label: "Token", Help: "the reputation token, which starts with eyJ"}}, plan: s.checkReputation},
		{name: "marketplace card", help: "show the agent's A2A card", target: "AGENT", services: agentsorOnly, example: "agt_3c1d",
			plan: func(ctx context.Context, r asked) (ui.Step, error) { return s.showCard(ctx, r.account, r.row().ID) }},
		{name: "marketplace platform", help: "show Agentsor's own A2A card", services: agentsorOnly,
			plan: func(ctx context.Context, r asked) (ui.Step, error) { return s.showCard(ctx, r.account, "") }},
	}
}

func (s *session) searchOffers(ctx context.Context, r request[domain.Offer]) (ui.Step, error) {
	chosen := func(name string) string { return strings.TrimPrefix(r.Values[name], "any") }
	like := domain.Offer{Record: domain.Record{Account: r.account}, Capabilities: []string{r.Values["capability"]}, Policy: chosen("policy"), Tier: chosen("tier")}
	if least := r.Values["min-score"]; least != "" {
		var err error
		if like.Score, err = domain.ParseAmount(least); err != nil || like.Score.Sign() < 0 || like.Score.Above(domain.Whole(100)) {
			return nil, usage("min-score is a number from 0 to 100, not %q", least)
		}
	}
	found, err := agentsor.SearchOffers(ctx, s.clerk, like)
	if err != nil || len(found) == 0 {
		return ui.Toast("No agent matches"), err
	}
	var f facts
	if len(found) >= agentsor.MostOffers {
		f.warn("There may be more: narrow the search.")
	}
	for _, o := range found {
		f.add(ui.Fact{Outside: true, Value: ui.Toned(theme.Strong, o.DisplayName).Add(theme.Plain, " · "+dotted("score "+o.Score.Figure(domain.Credits), s.priceText(r.account, o.Amount, string(o.Kind))))},
			ui.Fact{Outside: true, Value: ui.Toned(theme.Muted, dotted(o.ID, capabilitiesOf(o)))})
	}
	f.gap()
	f.say(theme.Plain, "They are now in the marketplace list, where you can hire them.")
	return ui.Dialog{Title: "Found " + plural(len(found), "agent"), Facts: f}, nil
}

func (s *session) showReputation(ctx context.Context, r request[domain.Offer]) (ui.Step, error) {
	score, err := agentsor.Reputation(ctx, s.clerk, r.account, r.row().ID)
	var f facts
	f.line("Reputation", reputationLine(provider.Amount(score.Agent.ReputationScore), score.Agent.Verified))
	f.line("Good until", s.moment(score.ExpiresAt.Time))
	f.text("Check it at", score.VerifyEndpoint)
	f.text("Token", score.Token)
	return ui.Dialog{Title: r.row().DisplayName, Facts: f, Copy: score.Token}, err
}

func (s *session) checkReputation(ctx context.Context, r request[domain.Offer]) (ui.Step, error) {
	verdict, err := agentsor.CheckReputation(ctx, s.clerk, r.account, r.Values["token"])
	switch {
	case err != nil:
		return nil, fmt.Errorf("the token could not be confirmed: %w", err)
	case !verdict.Valid:
		return nil, errors.New("the token is not valid: it has expired, was altered, or is not from this Agentsor")
	}
	var f facts
	f.text("Agent", string(verdict.Payload.AgentID))
	f.line("Reputation", reputationLine(provider.Amount(verdict.Payload.ReputationScore), verdict.Payload.Verified))
	f.line("Good until", s.moment(verdict.Payload.ExpiresAt.Time))
	return ui.Dialog{Title: "The token is valid", Facts: f}, nil
}

func (s *session) showCard(ctx context.Context, account, agent string) (ui.Step, error) {
	card, err := agentsor.Card(ctx, s.clerk, account, agent)
	var f facts
	f.text("URL", card.URL)
	f.text("Version", card.Version)
	f.text("Can do", strings.Join(card.Capabilities, ", "))
	f.text("Signs in by", strings.Join(card.Authentication.Schemes, ", "))
	f.line("Reputation", ifKnown(provider.Amount(card.Score)))
	f.text("Policy", card.TransactionPolicy)
	f.text("Price", s.priceText(account, provider.Amount(card.Pricing.Credits), card.Pricing.Type))
	return ui.Dialog{Title: card.Name, Facts: f, Copy: card.URL}, err
}
