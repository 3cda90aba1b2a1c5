package agentpmt

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) grants() *resource.Resource {
	type grant = domain.Grant
	left := resource.CreditsColumn[grant]()
	left.Title = "LEFT"
	return resource.New(s.Session, resource.Screen[grant]{
		Name:  "grants",
		Title: "Grants",
		Help:  "AgentPMT's credits, and when each batch expires",
		Table: store.Grants,
		Columns: []resource.Column[grant]{
			{
				Title: "GRANT",
				Flex:  true,
				Sort:  store.Kind,
				Cell:  func(g grant) ui.Line { return ui.Text(grantTitle(g)) },
			},
			resource.StatusColumn[grant](s.Session, agentpmt.GrantCreditsVerb.Group()),
			left,
			{
				Title: "GRANTED",
				Align: ui.Point,
				Drop:  1,
				Cell:  func(g grant) ui.Line { return display.Credits(g.Granted) },
				Key:   "granted",
				Value: func(g grant) export.Value { return export.Number(g.Granted) },
			},
			{
				Title: "EXPIRES",
				Align: ui.Right,
				Cell:  s.grantExpiry,
				Key:   "expires_at",
				Value: func(g grant) export.Value { return s.Time(g.ExpiresAt) },
			},
			resource.AccountColumn[grant](3),
		},
		Detail: func(_ context.Context, g grant) (ui.Detail, error) {
			var f display.Facts
			f.Line("Status", display.Status(g.Status))
			f.Line("Left", ui.Toned(theme.Strong, s.Worth(g.Account, g.Amount, g.Unit)))
			f.Line("Granted", ui.Text(s.Worth(g.Account, g.Granted, g.Unit)))
			f.Line("Since", s.Moment(g.At))
			f.Line("Expires", s.Moment(g.ExpiresAt))
			f.Add(s.AccountFact(g.Account))
			f.Text("Id", g.ID)
			return f.Titled(grantTitle(g))
		},
		Actions: resource.Actions(resource.Action[grant]{
			Name:       "grants add",
			Help:       "grant credits to a built-in AgentPMT account",
			Verb:       agentpmt.GrantCreditsVerb,
			Example:    "500 --days 30",
			Positional: 1,
			Plan:       s.addGrant,
			Fields: []ui.Field{
				{Name: "credits", Label: "Credits", Help: "a whole number; these are your own units"},
				{Name: "days", Label: "Days", Help: "until they expire: 1 to 3650", Default: "365"},
				{Name: "type", Label: "Label", Help: "what the grant is for", Optional: true},
			},
		}),
		Options: resource.Options{
			Feeds:    []domain.Feed{agentpmt.FeedGrants},
			Presets:  []string{"status:active"},
			Statuses: []domain.Status{domain.Active, domain.UsedUp, domain.Expired},
			Empty: func(ctx context.Context) (display.Facts, error) {
				advice := "Credits are bought at AgentPMT, and each purchase shows here."
				if slices.ContainsFunc(s.AccountsThat(agentpmt.Provider.Is), s.IsBuiltin) {
					advice = "Built-in AgentPMT starts with 0 credits. Press " + s.Key("grants add") +
						" to grant some, or run `bursar grants add 500`."
				}
				return s.NothingYet("No credits yet.", advice, agentpmt.Provider.Is)(ctx)
			},
		},
	})
}

func grantTitle(g domain.Grant) string {
	return strings.ReplaceAll(string(cmp.Or(g.Kind, "grant")), "_", " ")
}

func (s screens) grantExpiry(g domain.Grant) ui.Line {
	ahead := g.ExpiresAt.Sub(s.Store.Now())
	switch {
	case g.ExpiresAt.IsZero():
		return ui.Toned(theme.Muted, "?")
	case s.Printing || ahead <= 0:
		return ui.Toned(theme.Muted, g.ExpiresAt.In(s.Location).Format(time.DateOnly))
	case g.Status == domain.Active && ahead < 7*display.Day:
		return ui.Toned(theme.Warn, "▲ in "+insight.Span(ahead))
	default:
		return ui.Text("in " + insight.Span(ahead))
	}
}

func (s screens) howToGetCredits(account string) string {
	if s.IsBuiltin(account) {
		return "Add some with " + s.Goto("grants add") + ", or `bursar grants add 500`."
	}
	return "Buy more at AgentPMT."
}

func (s screens) addGrant(_ context.Context, in resource.Input[domain.Grant]) (ui.Step, error) {
	if !s.IsBuiltin(in.Account) {
		return nil, fmt.Errorf("%s is hosted, and its credits are bought at AgentPMT; "+
			"only a built-in account can grant them", in.Account)
	}
	amount, err := in.Amount("credits")
	if err != nil {
		return nil, err
	}
	days, err := in.Days("days")
	if err != nil {
		return nil, err
	}
	if !amount.Decimal().IsInteger() || !days.Decimal().IsInteger() {
		return nil, resource.Usage("credits and days are whole numbers, not %s and %s", amount, days)
	}
	var f display.Facts
	f.Line("Grant", ui.Toned(theme.Strong, amount.In(domain.Credits)))
	f.Line("Expires", ui.Text("in "+days.In("days")))
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Grant these credits?",
		Verb:  "grant",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := agentpmt.GrantCredits(ctx, s.Actor, in.Account, amount, days, in.Values["type"])
			return ui.Toast("Granted " + amount.In(domain.Credits)), err
		},
	}, nil
}
