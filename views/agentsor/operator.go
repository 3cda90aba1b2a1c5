package agentsor

import (
	"cmp"
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) operator() *resource.Resource {
	type operator = domain.Operator
	text := func(title, key string, drop int, of func(operator) string) resource.Column[operator] {
		return resource.Column[operator]{
			Title: title,
			Flex:  drop == 0,
			Drop:  drop,
			Cell:  func(o operator) ui.Line { return ui.Text(of(o) + " ") },
			Key:   key,
			Value: func(o operator) export.Value { return export.Text(of(o)) },
		}
	}
	return resource.New(s.Session, resource.Screen[operator]{
		Name:    "operator",
		Title:   "Operator",
		Help:    "your Agentsor profile, wallet, webhooks and data",
		Compute: s.operatorRows,
		Columns: []resource.Column[operator]{
			resource.NameColumn[operator]("ACCOUNT"),
			text("EMAIL", "email", 0, func(o operator) string { return o.Email }),
			text("COMPANY", "company", 2, func(o operator) string { return o.Company }),
			text("PLAN", "plan", 1, func(o operator) string { return o.Plan }),
			resource.CreditsColumn[operator](),
			resource.DollarsColumn[operator](s.Session, 3),
			resource.Field("operator_id", func(o operator) export.Value { return export.Text(o.OperatorID) }),
		},
		Detail:  s.operatorDetail,
		Actions: resource.Actions(s.operatorActions()...),
		Options: resource.Options{
			Feeds:    []domain.Feed{agentsor.FeedOperator},
			Statuses: []domain.Status{domain.Active, domain.Unknown},
			Empty:    s.NothingYet("No operator.", "", agentsor.Provider.Is),
		},
	})
}

// operatorRows has a row for each account, under its name, even if Agentsor has no profile for it yet.
func (s screens) operatorRows(ctx context.Context) (rows []domain.Operator, err error) {
	for _, name := range s.AccountsThat(agentsor.Provider.Is) {
		row, err := store.Operators.Find(ctx, s.Store, name, domain.OperatorWallet)
		if err != nil {
			return nil, err
		}
		row.Seq = resource.SeqFor(name)
		row.Account = name
		row.ID = name
		row.DisplayName = name
		row.Unit = domain.Credits
		row.Status = cmp.Or(row.Status, domain.Unknown)
		rows = append(rows, row)
	}
	return rows, nil
}

func (s screens) operatorDetail(_ context.Context, o domain.Operator) (ui.Detail, error) {
	var f display.Facts
	for _, verb := range []*provider.Verb{agentsor.FundVerb, agentsor.SaveProfileVerb, agentsor.EraseVerb} {
		f.Add(s.OpenEntryFacts(verb.Group(), o.Record)...)
	}
	f.Line("Wallet", ui.Toned(theme.Strong, s.Worth(o.Account, o.Amount, o.Unit)))
	f.Text("Email", o.Email)
	f.Text("Trades as", display.Dotted(string(o.Kind), o.Company))
	f.Text("Plan", o.Plan)
	f.Line("Since", s.Moment(o.At))
	f.Add(s.AccountFact(o.Account))
	f.Text("Id", o.OperatorID)
	f.Gap()
	f.Key(ui.KeyName(s.Keys.Menu), "export your data, or erase the account")
	return f.Titled("Operator")
}
