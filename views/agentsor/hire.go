package agentsor

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) hireAction() resource.Action[domain.Offer] {
	return resource.Action[domain.Offer]{
		Name:       "hire",
		Help:       "hire the agent",
		Verb:       agentsor.HireVerb,
		Target:     "AGENT",
		Example:    `agt_3c1d "Summarise 50 papers" --credits 250 --by escrow`,
		Positional: 1,
		Fields: []ui.Field{
			{Name: "work", Label: "Work", Help: "what it is to do"},
			{Name: "credits", Label: "Credits", Help: "what you pay, by default its price"},
			{
				Name:    "by",
				Label:   "Hire by",
				Help:    "a task is paid when the seller completes it, an escrow when you settle it",
				Choices: []string{"task", "escrow"},
				Default: "task",
			},
			{Name: "input", Label: "Input", Help: "a JSON object to send in place of the words above", Optional: true},
		},
		Prefill: func(o domain.Offer) ui.Values { return ui.Values{"credits": o.Amount.String()} },
		Plan:    s.hire,
	}
}

func (s screens) hire(_ context.Context, in resource.Input[domain.Offer]) (ui.Step, error) {
	seller := in.Row()
	credits, err := wholeCredits(in)
	if err != nil {
		return nil, err
	}
	input, err := parts.JSONObject("input", in.Values["input"])
	if err != nil {
		return nil, err
	}
	job := agentsor.Job{
		Description: in.Values["work"],
		Escrow:      in.Values["by"] == "escrow",
		Credits:     credits,
		Input:       input,
	}
	if err := agentsor.WhyNotHire(s.Actor, seller, job); err != nil {
		return nil, err
	}
	f := s.StaleWarning(seller.Record)
	wallet := s.Snapshot().Wallet(in.Account, domain.OperatorWallet).Amount
	if job.Credits.Above(wallet) {
		f.Warn("The wallet does not cover it.")
	}
	pay := ui.Toned(theme.Strong, s.Worth(in.Account, job.Credits, domain.Credits))
	if seller.Amount.Known() && !seller.Amount.Equal(job.Credits) {
		pay = pay.Add(theme.Warn, " ▲ it asks "+seller.Amount.Figure(domain.Credits))
	}
	f.Line("Pay", pay)
	f.Line("Wallet", display.Change(wallet, wallet.Sub(job.Credits)))
	f.Text("Work", job.Description)
	f.Text("Input", string(job.Input))
	f.Line("Reputation", reputationLine(seller.Score, seller.Verified))
	f.Add(s.AccountFact(in.Account))
	f.Text("Seller's id", seller.ID)
	f.Gap()
	switch {
	case !job.Escrow:
		f.Say(theme.Plain, "The credits are held, and paid as soon as the seller says that the task is complete. "+
			"Until then you can cancel it.")
	case agentsor.PaysAtOnce(seller.Score, job.Credits):
		f.Warn("Agentsor pays this seller at once, as it does up to 500 credits at a score of 75 or more. " +
			"There will be nothing to refund.")
	case s.Actor.NeedsTwoPeople(job.Credits, true):
		f.Warn("The credits are held in Escrows, and settling this amount takes two people.")
	default:
		f.Say(theme.Plain, "The credits are held until you settle or refund them in Escrows.")
	}
	return ui.Dialog{
		Title: "Hire " + seller.DisplayName + "?",
		Verb:  string(agentsor.HireVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return resource.ToastDetail(agentsor.Hire(ctx, s.Actor, seller, job))
		},
	}, nil
}
