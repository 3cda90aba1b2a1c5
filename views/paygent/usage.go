package paygent

import (
	"cmp"
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/typed"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) usageAction() resource.Action[domain.Plan] {
	return resource.Action[domain.Plan]{
		Name:       "users usage",
		Help:       "show a Paygent user's usage by model",
		Example:    "user_123 --period 2026-05",
		Positional: 1,
		Fields:     []ui.Field{userField, periodField},
		Plan: func(ctx context.Context, in resource.Input[domain.Plan]) (ui.Step, error) {
			return s.showUsage(ctx, in.Account, in.Values["user"], in.Values["period"])
		},
	}
}

// rowUsageAction is usageAction for the user that a row is about.
func (s screens) rowUsageAction() resource.AnyAction {
	return resource.AnyAction{
		Name:       "usage",
		Help:       "show usage by model",
		Target:     "USER",
		ScreenOnly: true,
		Fields:     []ui.Field{periodField},
		Plan: func(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
			return s.showUsage(ctx, in.Account, in.Row().Base().ID, in.Values["period"])
		},
	}
}

func (s screens) showUsage(ctx context.Context, account, user, period string) (ui.Step, error) {
	if period != "current_period" && period != "current_month" {
		start, err := typed.Past(period, s.Store.Now().UTC())
		if err != nil || start.Time.Day() != 1 {
			return nil, resource.Usage("the period is %s, not %q", periodField.Help, period)
		}
		period = start.Time.Format("2006-01")
	}
	used, err := paygent.UsageOf(ctx, s.Actor, account, user, period)
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Text("Period", strings.ReplaceAll(cmp.Or(used.Period, period), "_", " "))
	f.Line("Cost", ui.Toned(theme.Strong, used.Cost.Figure(domain.USD)))
	f.Line("Tokens", ui.Text(used.Tokens.Figure(domain.Tokens)))
	f.Line("Tool calls", ui.Text(used.ToolCalls.Figure("")))
	f.Add(s.AccountFact(account))
	var costWidth, tokenWidth int
	for _, m := range used.Models {
		costWidth = max(costWidth, len(m.Amount.Figure(domain.USD)))
		tokenWidth = max(tokenWidth, len(m.Tokens.Figure(domain.Tokens)))
	}
	for i, m := range used.Models {
		if i == 0 {
			f.Gap()
			f.Say(theme.Strong, "By model")
		}
		f.Say(theme.Plain, "%*s  %*s tokens  %s",
			costWidth, m.Amount.Figure(domain.USD), tokenWidth, m.Tokens.Figure(domain.Tokens), m.Name)
	}
	return ui.Dialog{Title: "Usage of " + user, Facts: f}, nil
}
