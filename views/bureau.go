package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) bureau() resource[domain.CreditFile] {
	type file = domain.CreditFile
	figure := func(title, key string, drop int, of func(file) domain.Amount) column[file] {
		return column[file]{title: title, align: ui.Right, drop: drop, cell: func(f file) ui.Line { return ifKnown(of(f)) },
			key: key, value: func(f file) value { return number(of(f)) }}
	}
	score := figure("SCORE", "score", 0, func(f file) domain.Amount { return f.Score })
	score.sort = store.Size
	return resource[file]{
		session: s, name: "bureau", title: "Credit bureau", help: "AFG agents' scores, payment history and what they may borrow",
		rows: store.CreditFiles, topic: afg.TopicCredit, presets: []string{"status:enrolled", "status:unenrolled"},
		statuses: []domain.Status{domain.Enrolled, domain.Unenrolled},
		columns: []column[file]{
			whoColumn[file]("AGENT"),
			statusColumn[file](s, afg.EnrolVerb),
			score,
			{title: "GRADE", flex: true, cell: func(f file) ui.Line { return ui.Text(f.Grade + " ") }, key: "grade", value: func(f file) value { return words(f.Grade) }},
			figure("LIMIT", "limit", 0, func(f file) domain.Amount { return afg.LoanLimit(f.Score) }),
			figure("ON TIME", "on_time", 3, func(f file) domain.Amount { return f.OnTime }),
			figure("LATE", "late", 2, func(f file) domain.Amount { return f.Late }),
			figure("MISSED", "missed", 1, func(f file) domain.Amount { return f.Missed }),
			accountColumn[file](4),
			field("age_days", func(f file) value { return number(f.AgeDays) }),
		},
		detail: s.creditFileDetail,
		empty:  s.nothingYet("No agents yet.", "Each AFG agent shows here, where you can enrol it in the bureau and borrow for it.", afg.Provider.Service),
		actions: []action[file]{
			s.enrolAction(), s.borrowAction(), s.conductAction(), s.openAccountAction(),
			{key: "A", name: "its accounts", help: "list the agent's credit accounts, to close one", target: "AGENT", screenOnly: true, why: whyUnenrolled,
				plan: func(_ context.Context, r request[file]) (ui.Step, error) {
					return ui.Jump{Screen: "credit-accounts", Filter: "agent:" + r.row().ID}, nil
				}},
		},
	}
}

func whyUnenrolled(f domain.CreditFile) string {
	if f.Status == domain.Unenrolled {
		return fmt.Sprintf("%s is not enrolled at the bureau: enrol it first", f.ID)
	}
	return ""
}

func paymentsLine(f domain.CreditFile) ui.Line {
	if f.Status != domain.Enrolled {
		return nil
	}
	line := credits(f.OnTime).Add(theme.Plain, " on time")
	for _, bad := range []struct {
		count domain.Amount
		word  string
		tone  theme.Tone
	}{{f.Late, " late", theme.Warn}, {f.Missed, " missed", theme.Bad}} {
		if bad.count.Sign() == 0 {
			bad.tone = theme.Muted
		}
		line = line.Add(theme.Muted, " · ").Add(bad.tone, bad.count.Figure(domain.Credits)+bad.word)
	}
	return line
}

func (s *session) creditFileDetail(ctx context.Context, file domain.CreditFile) (ui.Detail, error) {
	var f facts
	for _, verb := range []*provider.Verb{afg.EnrolVerb, afg.BorrowVerb, afg.ReportConductVerb, afg.OpenAccountVerb} {
		f.add(s.underway(verb, file.Record)...)
	}
	f.line("Score", scoreLine(file.Score, file.Grade))
	f.line("Payments", paymentsLine(file))
	if file.AgeDays.Known() {
		f.line("Days on file", credits(file.AgeDays))
	}
	f.add(s.accountFact(file.Account))
	open, err := store.CreditAccounts.List(ctx, s.Store, store.Query{Account: file.Account, Match: store.Match{store.Agent: file.ID}, Open: true})
	if len(open) > 0 {
		f.gap()
		f.say(theme.Heading, "Credit accounts")
	}
	for _, account := range open {
		about := []string{account.Description, string(account.Kind)}
		if account.Amount.Known() {
			about = append(about, "limit "+account.Amount.Figure(account.Unit))
		}
		f.text(account.ID, dotted(about...))
	}
	if len(file.Reports) > 0 {
		f.gap()
		f.say(theme.Heading, "Recent reports")
	}
	for _, report := range file.Reports {
		f.text(s.age(report.At).String(), dotted(report.Kind, ifKnown(report.Amount).String(), report.Reporter, report.Notes))
	}
	return ui.Detail{Title: file.DisplayName, Facts: f}, err
}

func (s *session) enrolAction() action[domain.CreditFile] {
	return action[domain.CreditFile]{
		key: "e", name: "bureau enrol", help: "enrol the agent in the credit bureau", verb: afg.EnrolVerb, target: "AGENT", services: afgOnly, example: "scout",
		fields: []ui.Field{
			{Name: "email", Label: "Your email", Help: "how the bureau can reach the agent's owner", Optional: true},
			{Name: "platform", Label: "Platform", Help: "where the agent runs", Optional: true},
		},
		reached: func(f domain.CreditFile) bool { return f.Status == domain.Enrolled },
		why: func(f domain.CreditFile) string {
			if f.Status == domain.Enrolled {
				return f.ID + " is already enrolled"
			}
			return ""
		},
		plan: func(_ context.Context, r request[domain.CreditFile]) (ui.Step, error) {
			var f facts
			f.text("Your email", r.Values["email"])
			f.text("Platform", r.Values["platform"])
			f.add(s.accountFact(r.account))
			f.gap()
			f.say(theme.Plain, "It starts with a score of 500, which anyone can read, and may borrow from 550. No route takes an agent out again.")
			return ui.Dialog{Title: "Enrol " + r.row().DisplayName + "?", Verb: string(afg.EnrolVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				return told(afg.Enrol(ctx, s.clerk, r.row(), r.Values["email"], r.Values["platform"]))
			}}, nil
		},
	}
}

func (s *session) conductAction() action[domain.CreditFile] {
	kinds := []string{"payment_ontime", "payment_late", "payment_missed", "debt_opened", "debt_closed", "account_opened", "account_closed", "dispute"}
	return action[domain.CreditFile]{
		key: "p", name: "bureau report", help: "report the agent's behaviour", verb: afg.ReportConductVerb, target: "AGENT", services: afgOnly,
		example: "scout payment_ontime --credits 150", positional: 1, why: whyUnenrolled,
		fields: []ui.Field{
			{Name: "event", Label: "Event", Help: "what happened; payments move the score most", Choices: kinds},
			{Name: "credits", Label: "Credits", Help: "the amount that it was about", Optional: true},
			{Name: "notes", Label: "Notes", Help: "kept in the agent's public file", Optional: true},
			{Name: "reporter", Label: "Reporter", Help: "who reports it", Default: "Bursar"},
			{Name: "platform", Label: "Platform", Help: "where it happened", Default: "bursar"},
		},
		plan: func(_ context.Context, r request[domain.CreditFile]) (ui.Step, error) {
			amount, err := r.amount("credits")
			conduct := domain.Conduct{Kind: r.Values["event"], Reporter: r.Values["reporter"], Notes: r.Values["notes"], Amount: amount}
			var f facts
			f.line("Event", ui.Toned(theme.Strong, conduct.Kind))
			f.line("Credits", ifKnown(amount))
			f.text("Notes", conduct.Notes)
			f.text("Reporter", dotted(conduct.Reporter, r.Values["platform"]))
			f.line("Score now", scoreLine(r.row().Score, r.row().Grade))
			f.add(s.accountFact(r.account))
			f.gap()
			f.say(theme.Plain, "A report cannot be withdrawn.")
			return ui.Dialog{Title: "Report on " + r.row().DisplayName + "?", Verb: "report", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				return told(afg.ReportConduct(ctx, s.clerk, r.row(), conduct, r.Values["platform"]))
			}}, err
		},
	}
}

func (s *session) borrowAction() action[domain.CreditFile] {
	return action[domain.CreditFile]{
		key: "b", name: "borrow", help: "request a loan for the agent", verb: afg.BorrowVerb, target: "AGENT", services: afgOnly,
		example: `scout 200 --purpose "GPU hours"`, positional: 1,
		fields: []ui.Field{
			{Name: "credits", Label: "Credits", Help: "filled in with the limit for its score: 200 from 550, 500 from 600, 1,000 from 650, 2,500 from 700, 5,000 from 750"},
			{Name: "purpose", Label: "Purpose", Help: "what the loan is for", Optional: true},
		},
		prefill: func(f domain.CreditFile) ui.Values { return ui.Values{"credits": afg.LoanLimit(f.Score).String()} },
		why: func(f domain.CreditFile) string {
			for _, loan := range s.seen().loans {
				if loan.Account == f.Account && loan.Agent == f.ID && loan.Status == domain.Active {
					return fmt.Sprintf("agent %s still owes %s on loan %s, and may have one loan at a time", f.ID, loan.Outstanding().In(loan.Unit), loan.ID)
				}
			}
			if f.Score.Known() && afg.LoanLimit(f.Score).Sign() == 0 {
				return fmt.Sprintf("%s has a score of %s, and a loan takes 550", f.ID, f.Score)
			}
			return whyUnenrolled(f)
		},
		plan: s.borrow,
	}
}

func (s *session) borrow(_ context.Context, r request[domain.CreditFile]) (ui.Step, error) {
	file := r.row()
	amount, err := r.amount("credits")
	f, balance := s.staleness(file.Record), s.seen().wallet(file.Account, file.ID).Amount
	if limit := afg.LoanLimit(file.Score); amount.Above(limit) {
		f.warn("The limit for its score is %s, so no more is asked for.", limit.In(domain.Credits))
		amount = limit
	}
	f.line("Score", scoreLine(file.Score, file.Grade))
	f.line("Loan", ui.Toned(theme.Strong, s.worth(file.Account, amount, domain.Credits)))
	f.text("Purpose", r.Values["purpose"])
	f.line("Balance", change(balance, balance.Add(amount)))
	f.add(s.accountFact(file.Account))
	return ui.Dialog{Title: "Borrow for " + file.DisplayName + "?", Verb: string(afg.BorrowVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return told(afg.Borrow(ctx, s.clerk, file, amount, r.Values["purpose"]))
	}}, err
}
