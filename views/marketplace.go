package views

import (
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) marketplace() resource[domain.Offer] {
	type offer = domain.Offer
	price := creditsColumn[offer]()
	price.title, price.sort = "PRICE", ""
	return resource[offer]{
		session: s, name: "marketplace", title: "Marketplace", help: "agents for hire on Agentsor",
		// A command reads the wallet first. The seller is read by the desk, just before it is hired.
		rows: store.Offers, topic: agentsor.TopicOffers, presets: []string{"score:75", "policy:open", "tier:premium"},
		statuses: []domain.Status{domain.Active},
		columns: []column[offer]{
			whoColumn[offer]("AGENT"),
			{title: "CAN DO", flex: true, cell: func(o offer) ui.Line { return ui.Text(capabilitiesOf(o) + " ") },
				key: "capabilities", value: func(o offer) value { return words(capabilitiesOf(o)) }},
			{title: "SCORE", align: ui.Right, sort: store.Size, cell: func(o offer) ui.Line { return ifKnown(o.Score) },
				key: "score", value: func(o offer) value { return number(o.Score) }},
			price,
			{title: "TIER", max: 10, drop: 2, sort: "tier", cell: func(o offer) ui.Line { return ui.Toned(theme.Muted, o.Tier) },
				key: "tier", value: func(o offer) value { return words(o.Tier) }},
			{title: "POLICY", max: 18, drop: 1, cell: func(o offer) ui.Line { return ui.Toned(theme.Muted, o.Policy) },
				key: "policy", value: func(o offer) value { return words(o.Policy) }},
			accountColumn[offer](3),
			field("name", func(o offer) value { return words(o.DisplayName) }),
			field("verified", func(o offer) value { return flag(o.Verified) }),
			field("version", func(o offer) value { return words(o.Version) }),
		},
		detail:  s.offerDetail,
		empty:   s.nothingYet("Nobody is for hire.", "Press n to register an agent of your own.", agentsor.Provider.Service),
		actions: append([]action[offer]{s.hireAction(), sellerAction[offer](s, false)}, s.marketLookups()...),
	}
}

func capabilitiesOf(o domain.Offer) string { return strings.Join(o.Capabilities, ", ") }

func reputationLine(score domain.Amount, verified bool) ui.Line {
	if verified {
		return credits(score).Add(theme.Good, " ✓ verified")
	}
	return credits(score)
}

func (s *session) priceText(account string, price domain.Amount, per string) string {
	if !price.Known() {
		return ""
	}
	return dotted(s.worth(account, price, domain.Credits), per)
}

func (s *session) offerDetail(_ context.Context, o domain.Offer) (ui.Detail, error) {
	f := s.underway(agentsor.HireVerb, o.Record)
	f.text("About", o.Description)
	f.text("Price", s.priceText(o.Account, o.Amount, string(o.Kind)))
	f.line("Reputation", reputationLine(o.Score, o.Verified))
	f.text("Can do", capabilitiesOf(o))
	f.text("Listing", dotted(o.Tier, o.Policy, o.Version))
	f.line("Seen", s.moment(o.At))
	f.add(s.accountFact(o.Account))
	f.text("Id", o.ID)
	return f.titled(o.DisplayName)
}

func (s *session) hireAction() action[domain.Offer] {
	return action[domain.Offer]{
		key: "h", name: "hire", help: "hire the agent", verb: agentsor.HireVerb, target: "AGENT", services: agentsorOnly,
		example: `agt_3c1d "Summarise 50 papers" --credits 250 --by escrow`, positional: 1,
		fields: []ui.Field{
			{Name: "work", Label: "Work", Help: "what it is to do"},
			{Name: "credits", Label: "Credits", Help: "what you pay, by default its price"},
			{Name: "by", Label: "Hire by", Help: "a task is paid when the seller completes it, an escrow when you settle it", Choices: []string{"task", "escrow"}, Default: "task"},
			{Name: "input", Label: "Input", Help: "a JSON object to send in place of the words above", Optional: true},
		},
		prefill: func(o domain.Offer) ui.Values { return ui.Values{"credits": o.Amount.String()} },
		plan:    s.hire,
	}
}

func (s *session) hire(_ context.Context, r request[domain.Offer]) (_ ui.Step, err error) {
	seller, job := r.row(), agentsor.Job{Description: r.Values["work"], Escrow: r.Values["by"] == "escrow"}
	if job.Credits, err = wholeCredits(r); err != nil {
		return nil, err
	}
	if job.Input, err = jsonObject("input", r.Values["input"]); err != nil {
		return nil, err
	}
	if err := agentsor.WhyNotHire(s.clerk, seller, job); err != nil {
		return nil, err
	}
	f, wallet := s.staleness(seller.Record), s.seen().wallet(r.account, domain.OperatorWallet).Amount
	if job.Credits.Above(wallet) {
		f.warn("The wallet does not cover it.")
	}
	pay := ui.Toned(theme.Strong, s.worth(r.account, job.Credits, domain.Credits))
	if seller.Amount.Known() && !seller.Amount.Equal(job.Credits) {
		pay = pay.Add(theme.Warn, " ▲ it asks "+seller.Amount.Figure(domain.Credits))
	}
	f.line("Pay", pay)
	f.line("Wallet", change(wallet, wallet.Sub(job.Credits)))
	f.text("Work", job.Description)
	f.text("Input", string(job.Input))
	f.line("Reputation", reputationLine(seller.Score, seller.Verified))
	f.add(s.accountFact(r.account))
	f.text("Seller's id", seller.ID)
	switch f.gap(); {
	case !job.Escrow:
		f.say(theme.Plain, "The credits are held, and paid as soon as the seller says that the task is complete. Until then you can cancel it.")
	case agentsor.PaysAtOnce(seller.Score, job.Credits):
		f.warn("Agentsor pays this seller at once, as it does up to 500 credits at a score of 75 or more. There will be nothing to refund.")
	case s.clerk.NeedsTwoPeople(job.Credits, true):
		f.warn("The credits are held in Escrows, and settling this amount takes two people.")
	default:
		f.say(theme.Plain, "The credits are held until you settle or refund them in Escrows.")
	}
	return ui.Dialog{Title: "Hire " + seller.DisplayName + "?", Verb: string(agentsor.HireVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return told(agentsor.Hire(ctx, s.clerk, seller, job))
	}}, nil
}

// marketJump is the key for something new on a screen whose rows begin in the marketplace.
func marketJump[T domain.Row]() action[T] {
	return action[T]{key: "n", name: "new hire", help: "choose an agent to hire in the marketplace", services: agentsorOnly, screenOnly: true,
		plan: func(context.Context, request[T]) (ui.Step, error) { return ui.Jump{Screen: "marketplace"}, nil }}
}
