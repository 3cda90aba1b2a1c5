package paygent

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) plans() *resource.Resource {
	type plan = domain.Plan
	columns := []resource.Column[plan]{
		resource.NameColumn[plan]("PLAN"),
		{
			Title: "PER PERIOD",
			Align: ui.Right,
			Sort:  store.Size,
			Cell:  func(p plan) ui.Line { return display.FigureOr(p.Amount, domain.USD, "no limit") },
		},
		{
			Title: "PER SESSION",
			Align: ui.Right,
			Cell:  func(p plan) ui.Line { return display.FigureOr(p.Terms.PerSession, domain.USD, "no limit") },
			Key:   "session_limit",
			Value: func(p plan) export.Value { return export.Number(p.Terms.PerSession) },
		},
		{
			Title: "USERS",
			Align: ui.Right,
			Drop:  1,
			Cell:  func(p plan) ui.Line { return ui.Text(strconv.Itoa(len(s.usersOn(p)))) },
		},
		{
			Title: "TOKEN LIMITS",
			Flex:  true,
			Drop:  2,
			Cell:  func(p plan) ui.Line { return ui.Toned(theme.Muted, amountList(p.Terms.ModelTokens)+" ") },
			Key:   "model_tokens",
			Value: func(p plan) export.Value { return export.Text(amountList(p.Terms.ModelTokens)) },
		},
		resource.AccountColumn[plan](3),
		resource.Field("soft_gate_at", func(p plan) export.Value { return export.Number(p.Terms.SoftAt) }),
		resource.Field("hard_gate_at", func(p plan) export.Value { return export.Number(p.Terms.HardAt) }),
		resource.Field("rates", func(p plan) export.Value { return export.Text(rateList(p.Terms.Rates)) }),
		resource.Field("service_id", func(p plan) export.Value { return export.Text(p.ServiceID) }),
	}
	return resource.New(s.Session, resource.Screen[plan]{
		Name:    "plans",
		Title:   "Plans",
		Help:    "Paygent's plans and their limits",
		Table:   store.Plans,
		Columns: columns,
		Detail:  s.planDetail,
		Actions: append(
			resource.Actions(s.planActions()...),
			s.sendEventsAction(),
			parts.HealthAction(s.Session, paygent.Provider, paygent.Health),
		),
		Options: resource.Options{
			Feeds:    []domain.Feed{paygent.FeedPlans},
			Statuses: []domain.Status{domain.Active},
			Empty: s.NothingYet(
				"No plans yet.",
				"A plan limits what its users' agents may spend on models. "+
					"Press "+s.Key("plans create")+" to create one.",
				paygent.Provider.Is,
			),
		},
	})
}

// usersOn names the users on a plan, of those that Bursar follows.
func (s screens) usersOn(p domain.Plan) (users []string) {
	for _, w := range s.Snapshot().Wallets {
		if w.Account == p.Account && w.Plan == p.DisplayName && w.Status != domain.Missing {
			users = append(users, w.ID)
		}
	}
	return users
}

func limitFacts(t domain.PlanTerms) (f display.Facts) {
	f.Line("Per period", display.FigureOr(t.PerPeriod, domain.USD, "no limit"))
	f.Line("Per session", display.FigureOr(t.PerSession, domain.USD, "no limit"))
	for _, model := range slices.Sorted(maps.Keys(t.ModelTokens)) {
		limit := display.FigureOr(t.ModelTokens[model], domain.Tokens, "no limit")
		f.Line("Tokens", limit.Add(theme.Muted, " on "+model))
	}
	return f
}

func (s screens) planDetail(_ context.Context, p domain.Plan) (ui.Detail, error) {
	f := append(s.OpenEntryFacts(paygent.EditPlanVerb.Group(), p.Record), limitFacts(p.Terms)...)
	for _, setting := range termSettings[limitSettings:] {
		f.Text(setting.Label, setting.text(p.Terms))
	}
	f.Text("Users", strings.Join(s.usersOn(p), ", "))
	f.Line("Changed", s.Moment(p.At))
	f.Add(s.AccountFact(p.Account))
	f.Text("Id", p.ServiceID)
	return f.Titled("Plan " + p.DisplayName)
}
