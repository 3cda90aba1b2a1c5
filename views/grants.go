package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) grants() resource[domain.Grant] {
	type grant = domain.Grant
	left := creditsColumn[grant]()
	left.title = "LEFT"
	return resource[grant]{
		session: s, name: "grants", title: "Grants", help: "AgentPMT's credits, and when each batch expires",
		rows: store.Grants, topic: agentpmt.TopicCredits, presets: []string{"status:active"},
		statuses: []domain.Status{domain.Active, domain.UsedUp, domain.Expired},
		columns: []column[grant]{
			{title: "GRANT", flex: true, sort: store.Kind, cell: func(g grant) ui.Line { return ui.Text(grantTitle(g)) }},
			statusColumn[grant](s, agentpmt.GrantCreditsVerb),
			left,
			{title: "GRANTED", align: ui.Point, drop: 1, cell: func(g grant) ui.Line { return credits(g.Granted) },
				key: "granted", value: func(g grant) value { return number(g.Granted) }},
			{title: "EXPIRES", align: ui.Right, cell: s.grantExpiry, key: "expires_at", value: func(g grant) value { return s.instant(g.ExpiresAt) }},
			accountColumn[grant](3),
		},
		detail: func(_ context.Context, g grant) (ui.Detail, error) {
			var f facts
			f.line("Status", statusLine(g.Status))
			f.line("Left", ui.Toned(theme.Strong, s.worth(g.Account, g.Amount, g.Unit)))
			f.line("Granted", ui.Text(s.worth(g.Account, g.Granted, g.Unit)))
			f.line("Since", s.moment(g.At))
			f.line("Expires", s.moment(g.ExpiresAt))
			f.add(s.accountFact(g.Account))
			f.text("Id", g.ID)
			return f.titled(grantTitle(g))
		},
		empty: func(ctx context.Context) (facts, error) {
			advice := "Credits are bought at AgentPMT, and each purchase shows here."
			if slices.ContainsFunc(s.accountsOn(agentpmt.Provider.Service), s.builtin) {
				advice = "Built-in AgentPMT starts with 0 credits. Press n to grant some, or run `bursar grants add 500`."
			}
			return s.nothingYet("No credits yet.", advice, agentpmt.Provider.Service)(ctx)
		},
		actions: []action[grant]{{
			key: "n", name: "grants add", help: "grant credits to a built-in AgentPMT account", verb: agentpmt.GrantCreditsVerb, services: agentpmtOnly,
			example: "500 --days 30", positional: 1, plan: s.addGrant,
			fields: []ui.Field{
				{Name: "credits", Label: "Credits", Help: "a whole number; these are your own units"},
				{Name: "days", Label: "Days", Help: "until they expire: 1 to 3650", Default: "365"},
				{Name: "type", Label: "Label", Help: "what the grant is for", Optional: true},
			},
		}},
	}
}

func grantTitle(g domain.Grant) string {
	return strings.ReplaceAll(string(cmp.Or(g.Kind, "grant")), "_", " ")
}

func (s *session) grantExpiry(g domain.Grant) ui.Line {
	switch ahead := g.ExpiresAt.Sub(s.Store.Now()); {
	case g.ExpiresAt.IsZero():
		return ui.Toned(theme.Muted, "?")
	case s.printed || ahead <= 0:
		return ui.Toned(theme.Muted, g.ExpiresAt.In(s.Location).Format(time.DateOnly))
	case g.Status == domain.Active && ahead < 7*day:
		return ui.Toned(theme.Warn, "▲ in "+insight.Span(ahead))
	default:
		return ui.Text("in " + insight.Span(ahead))
	}
}

func (s *session) howToGetCredits(account string) string {
	if s.builtin(account) {
		return "Add some with :grants add, or `bursar grants add 500`."
	}
	return "Buy more at AgentPMT."
}

func (s *session) addGrant(_ context.Context, r request[domain.Grant]) (ui.Step, error) {
	if !s.builtin(r.account) {
		return nil, fmt.Errorf("%s is hosted, and its credits are bought at AgentPMT; only a built-in account can grant them", r.account)
	}
	amount, amountErr := r.amount("credits")
	days, daysErr := r.amount("days")
	if err := cmp.Or(amountErr, daysErr); err != nil {
		return nil, err
	}
	if !amount.Decimal().IsInteger() || !days.Decimal().IsInteger() {
		return nil, usage("credits and days are whole numbers, not %s and %s", amount, days)
	}
	var f facts
	f.line("Grant", ui.Toned(theme.Strong, amount.In(domain.Credits)))
	f.line("Expires", ui.Text("in "+days.In("days")))
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Grant these credits?", Verb: "grant", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		return ui.Toast("Granted " + amount.In(domain.Credits)), agentpmt.GrantCredits(ctx, s.clerk, r.account, amount, days, r.Values["type"])
	}}, nil
}
