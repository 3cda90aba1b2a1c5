package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) loans() resource[domain.Loan] {
	type loan = domain.Loan
	return resource[loan]{
		session: s, name: "loans", title: "Loans", help: "what agents have borrowed from AFG and still owe",
		rows: store.Loans, topic: afg.TopicCredit, presets: []string{"status:active", "status:defaulted", "status:repaid"},
		statuses: []domain.Status{domain.Active, domain.Repaid, domain.Defaulted},
		columns: []column[loan]{
			{title: "ID", max: 10, drop: 4, cell: func(l loan) ui.Line { return ui.Toned(theme.Muted, l.ID) }},
			whoColumn[loan]("AGENT"),
			statusColumn[loan](s, afg.RepayVerb),
			{title: "OWED", align: ui.Point, sort: store.Size, cell: func(l loan) ui.Line { return credits(l.Outstanding()) },
				key: "outstanding", value: func(l loan) value { return number(l.Outstanding()) }},
			{title: "LENT", align: ui.Point, cell: func(l loan) ui.Line { return credits(l.Amount) }},
			{title: "REPAID", flex: true, drop: 3, cell: repaidGauge, key: "repaid", value: func(l loan) value { return number(l.Repaid) }},
			{title: "SCORE", align: ui.Right, drop: 1, cell: func(l loan) ui.Line { return credits(l.Score) },
				key: "score", value: func(l loan) value { return number(l.Score) }},
			{title: "LIMIT", align: ui.Right, drop: 2, cell: func(l loan) ui.Line { return credits(afg.LoanLimit(l.Score)) },
				key: "limit", value: func(l loan) value { return number(afg.LoanLimit(l.Score)) }},
			accountColumn[loan](5),
			ageColumn[loan](s),
			field("repaid_at", func(l loan) value { return s.instant(l.RepaidAt) }),
		},
		detail: s.loanDetail,
		empty:  s.nothingYet("No loans.", "An AFG agent with a bureau score of 550 or more may borrow: press n. What it owes shows here, where you can repay it.", afg.Provider.Service),
		actions: []action[loan]{{
			key: "s", name: "repay", help: "repay the loan in part or in full", verb: afg.RepayVerb, target: "LOAN", services: afgOnly, example: "8 200",
			fields:     []ui.Field{{Name: "amount", Label: "Credits", Help: "how much to repay from the agent's balance, or all", Default: "all"}},
			positional: 1, plan: s.repay,
			why: func(l loan) string {
				if !l.Open() {
					return fmt.Sprintf("loan %s is already %s", l.ID, l.Status)
				}
				return ""
			},
		}, {
			key: "n", name: "new loan", help: "see what each agent may borrow, and request a loan", services: afgOnly, screenOnly: true,
			plan: func(context.Context, request[loan]) (ui.Step, error) { return ui.Jump{Screen: "bureau"}, nil },
		}},
	}
}

func repaidGauge(l domain.Loan) ui.Line {
	tone := theme.Accent
	if !l.Open() {
		tone = theme.Muted
	}
	return gauge(l.Amount.Sub(l.Outstanding()).Div(l.Amount, 6), 10, tone)
}

func (s *session) loanDetail(_ context.Context, l domain.Loan) (ui.Detail, error) {
	f := s.underway(afg.RepayVerb, l.Record)
	f.line("Owed", ui.Toned(theme.Strong, s.worth(l.Account, l.Outstanding(), l.Unit)).Add(theme.Muted, " of "+l.Amount.Figure(l.Unit)))
	f.line("Status", statusLine(l.Status))
	f.text("Agent", l.DisplayName)
	f.text("Purpose", l.Description)
	f.line("Balance", credits(s.seen().wallet(l.Account, l.Agent).Amount))
	f.line("Score", scoreLine(l.Score, ""))
	f.line("Taken", s.moment(l.At))
	f.line("Repaid", s.moment(l.RepaidAt))
	f.add(s.accountFact(l.Account))
	return f.titled("Loan " + l.ID)
}

// scoreLine is a bureau score with what it allows.
func scoreLine(score domain.Amount, grade string) ui.Line {
	if !score.Known() {
		return ui.Toned(theme.Muted, "not enrolled at the bureau")
	}
	line := credits(score)
	if grade != "" {
		line = line.Add(theme.Plain, " "+grade)
	}
	if limit := afg.LoanLimit(score); limit.Sign() > 0 {
		return line.Add(theme.Muted, " · loan limit "+limit.Figure(domain.Credits))
	}
	return line.Add(theme.Muted, " · too low to borrow")
}

func (s *session) repay(_ context.Context, r request[domain.Loan]) (ui.Step, error) {
	loan := r.row()
	amount, f := loan.Outstanding(), s.staleness(loan.Record)
	if r.Values["amount"] != "all" {
		asked, err := r.amount("amount")
		if err != nil {
			return nil, err
		}
		if asked.Above(amount) {
			f.warn("Only %s is owed, so no more is paid.", amount.In(loan.Unit))
		} else {
			amount = asked
		}
	}
	balance := s.seen().wallet(loan.Account, loan.Agent).Amount
	if amount.Above(balance) {
		f.warn("The balance does not cover it.")
	}
	f.line("Repay", ui.Toned(theme.Strong, s.worth(loan.Account, amount, loan.Unit)))
	f.text("From", loan.DisplayName)
	f.line("Owed", change(loan.Outstanding(), loan.Outstanding().Sub(amount)))
	f.line("Balance", change(balance, balance.Sub(amount)))
	f.add(s.accountFact(loan.Account))
	return ui.Dialog{Title: "Repay loan " + loan.ID + "?", Verb: string(afg.RepayVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		action, err := afg.Repay(ctx, s.clerk, loan, amount)
		return ui.Toast(action.Detail), err
	}}, nil
}
