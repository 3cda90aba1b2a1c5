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
	"bursar/views/internal/parts"
)

func (s screens) borrowAction() resource.Action[domain.CreditFile] {
	return resource.Action[domain.CreditFile]{
		Name:       "borrow",
		Help:       "request a loan for the agent",
		Verb:       afg.BorrowVerb,
		Target:     "AGENT",
		Example:    `scout 200 --purpose "GPU hours"`,
		Positional: 1,
		Fields: []ui.Field{
			{
				Name:  "credits",
				Label: "Credits",
				Help: "filled in with the limit for its score: " +
					"200 from 550, 500 from 600, 1,000 from 650, 2,500 from 700, 5,000 from 750",
			},
			{Name: "purpose", Label: "Purpose", Help: "what the loan is for", Optional: true},
		},
		Prefill: func(f domain.CreditFile) ui.Values { return ui.Values{"credits": afg.LoanLimit(f.Score).String()} },
		DisabledReason: func(f domain.CreditFile) string {
			for _, loan := range s.Snapshot().Loans {
				if loan.Account == f.Account && loan.Agent == f.ID && loan.Status == domain.Active {
					return fmt.Sprintf("agent %s still owes %s on loan %s, and may have one loan at a time",
						f.ID, loan.Outstanding().In(loan.Unit), loan.ID)
				}
			}
			if f.Score.Known() && afg.LoanLimit(f.Score).Sign() == 0 {
				return fmt.Sprintf("%s has a score of %s, and a loan takes 550", f.ID, f.Score)
			}
			return whyUnenrolled(f)
		},
		Plan: s.borrow,
	}
}

func (s screens) borrow(_ context.Context, in resource.Input[domain.CreditFile]) (ui.Step, error) {
	file := in.Row()
	amount, err := in.Amount("credits")
	if err != nil {
		return nil, err
	}
	f := s.StaleWarning(file.Record)
	balance := s.Snapshot().Wallet(file.Account, file.ID).Amount
	if limit := afg.LoanLimit(file.Score); amount.Above(limit) {
		f.Warn("The limit for its score is %s, so no more is asked for.", limit.In(domain.Credits))
		amount = limit
	}
	f.Line("Score", parts.ScoreLine(s.Session, file.Account, file.Score, file.Grade))
	f.Line("Loan", ui.Toned(theme.Strong, s.Worth(file.Account, amount, domain.Credits)))
	f.Text("Purpose", in.Values["purpose"])
	f.Line("Balance", display.Change(balance, balance.Add(amount)))
	f.Add(s.AccountFact(file.Account))
	return ui.Dialog{
		Title: "Borrow for " + file.DisplayName + "?",
		Verb:  string(afg.BorrowVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return resource.ToastDetail(afg.Borrow(ctx, s.Actor, file, amount, in.Values["purpose"]))
		},
	}, nil
}
