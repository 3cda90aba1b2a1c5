package afg

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) enrolAction() resource.Action[domain.CreditFile] {
	return resource.Action[domain.CreditFile]{
		Name:    "bureau enrol",
		Help:    "enrol the agent in the credit bureau",
		Verb:    afg.EnrolVerb,
		Target:  "AGENT",
		Example: "scout",
		Fields: []ui.Field{
			{Name: "email", Label: "Your email", Help: "how the bureau can reach the agent's owner", Optional: true},
			{Name: "platform", Label: "Platform", Help: "where the agent runs", Optional: true},
		},
		AlreadyDone: func(f domain.CreditFile) bool { return f.Status == domain.Enrolled },
		DisabledReason: func(f domain.CreditFile) string {
			if f.Status == domain.Enrolled {
				return f.ID + " is already enrolled"
			}
			return ""
		},
		Plan: func(_ context.Context, in resource.Input[domain.CreditFile]) (ui.Step, error) {
			var f display.Facts
			f.Text("Your email", in.Values["email"])
			f.Text("Platform", in.Values["platform"])
			f.Add(s.AccountFact(in.Account))
			f.Gap()
			f.Say(theme.Plain, "It starts with a score of 500, which anyone can read, and may borrow from 550. "+
				"No route takes an agent out again.")
			return ui.Dialog{
				Title: "Enrol " + in.Row().DisplayName + "?",
				Verb:  string(afg.EnrolVerb.Name),
				Facts: f,
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					entry, err := afg.Enrol(ctx, s.Actor, in.Row(), in.Values["email"], in.Values["platform"])
					return resource.ToastDetail(entry, err)
				},
			}, nil
		},
	}
}

func (s screens) conductAction() resource.Action[domain.CreditFile] {
	kinds := []string{
		"payment_ontime",
		"payment_late",
		"payment_missed",
		"debt_opened",
		"debt_closed",
		"account_opened",
		"account_closed",
		"dispute",
	}
	return resource.Action[domain.CreditFile]{
		Name:           "bureau report",
		Help:           "report the agent's behaviour",
		Verb:           afg.ReportConductVerb,
		Target:         "AGENT",
		Example:        "scout payment_ontime --credits 150",
		Positional:     1,
		DisabledReason: whyUnenrolled,
		Fields: []ui.Field{
			{Name: "event", Label: "Event", Help: "what happened; payments move the score most", Choices: kinds},
			{Name: "credits", Label: "Credits", Help: "the amount that it was about", Optional: true},
			{Name: "notes", Label: "Notes", Help: "kept in the agent's public file", Optional: true},
			{Name: "reporter", Label: "Reporter", Help: "who reports it", Default: "Bursar"},
			{Name: "platform", Label: "Platform", Help: "where it happened", Default: "bursar"},
		},
		Plan: func(_ context.Context, in resource.Input[domain.CreditFile]) (ui.Step, error) {
			amount, err := in.Amount("credits")
			if err != nil {
				return nil, err
			}
			conduct := domain.Conduct{
				Kind:     in.Values["event"],
				Reporter: in.Values["reporter"],
				Notes:    in.Values["notes"],
				Amount:   amount,
			}
			var f display.Facts
			f.Line("Event", ui.Toned(theme.Strong, conduct.Kind))
			f.Line("Credits", display.IfKnown(amount))
			f.Text("Notes", conduct.Notes)
			f.Text("Reporter", display.Dotted(conduct.Reporter, in.Values["platform"]))
			f.Line("Score now", parts.ScoreLine(s.Session, in.Row().Account, in.Row().Score, in.Row().Grade))
			f.Add(s.AccountFact(in.Account))
			f.Gap()
			f.Say(theme.Plain, "A report cannot be withdrawn.")
			return ui.Dialog{
				Title: "Report on " + in.Row().DisplayName + "?",
				Verb:  "report",
				Facts: f,
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					entry, err := afg.ReportConduct(ctx, s.Actor, in.Row(), conduct, in.Values["platform"])
					return resource.ToastDetail(entry, err)
				},
			}, nil
		},
	}
}
