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

func (s screens) repayAction() resource.Action[domain.Loan] {
	return resource.Action[domain.Loan]{
		Name:       "repay",
		Help:       "repay the loan in part or in full",
		Verb:       afg.RepayVerb,
		Target:     "LOAN",
		Example:    "8 200",
		Positional: 1,
		Fields: []ui.Field{
			{
				Name:    "amount",
				Label:   "Credits",
				Help:    "how much to repay from the agent's balance, or all",
				Default: "all",
			},
		},
		DisabledReason: func(l domain.Loan) string {
			if !l.Open() {
				return fmt.Sprintf("loan %s is already %s", l.ID, l.Status)
			}
			return ""
		},
		Plan: s.repay,
	}
}

func (s screens) repay(_ context.Context, in resource.Input[domain.Loan]) (ui.Step, error) {
	loan := in.Row()
	amount := loan.Outstanding()
	f := s.StaleWarning(loan.Record)
	if in.Values["amount"] != "all" {
		asked, err := in.Amount("amount")
		if err != nil {
			return nil, err
		}
		if asked.Above(amount) {
			f.Warn("Only %s is owed, so no more is paid.", amount.In(loan.Unit))
		} else {
			amount = asked
		}
	}
	balance := s.Snapshot().Wallet(loan.Account, loan.Agent).Amount
	if amount.Above(balance) {
		f.Warn("The balance does not cover it.")
	}
	f.Line("Repay", ui.Toned(theme.Strong, s.Worth(loan.Account, amount, loan.Unit)))
	f.Text("From", loan.DisplayName)
	f.Line("Owed", display.Change(loan.Outstanding(), loan.Outstanding().Sub(amount)))
	f.Line("Balance", display.Change(balance, balance.Sub(amount)))
	f.Add(s.AccountFact(loan.Account))
	return ui.Dialog{
		Title: "Repay loan " + loan.ID + "?",
		Verb:  string(afg.RepayVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			return resource.ToastDetail(afg.Repay(ctx, s.Actor, loan, amount))
		},
	}, nil
}
