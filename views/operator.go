package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/mail"
	"path/filepath"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) operator() resource[domain.Operator] {
	type operator = domain.Operator
	text := func(title, key string, drop int, of func(operator) string) column[operator] {
		return column[operator]{title: title, flex: drop == 0, drop: drop, cell: func(o operator) ui.Line { return ui.Text(of(o) + " ") },
			key: key, value: func(o operator) value { return words(of(o)) }}
	}
	return resource[operator]{
		session: s, name: "operator", title: "Operator", help: "your Agentsor profile, wallet, webhooks and data",
		rows: computed[operator](s.operatorRows), topic: agentsor.TopicMarket,
		statuses: []domain.Status{domain.Active, domain.Unknown},
		columns: []column[operator]{
			whoColumn[operator]("ACCOUNT"),
			text("EMAIL", "email", 0, func(o operator) string { return o.Email }),
			text("COMPANY", "company", 2, func(o operator) string { return o.Company }),
			text("PLAN", "plan", 1, func(o operator) string { return o.Plan }),
			creditsColumn[operator](),
			dollarsColumn[operator](s, 3),
			field("operator_id", func(o operator) value { return words(o.OperatorID) }),
		},
		detail: s.operatorDetail,
		empty:  s.nothingYet("No operator.", "", agentsor.Provider.Service),
		actions: []action[operator]{
			{key: "t", name: "operator fund", help: "add credits to the wallet", verb: agentsor.FundVerb, target: "ACCOUNT", services: agentsorOnly,
				example: "agentsor 5000", positional: 1, plan: s.fundWallet,
				fields: []ui.Field{{Name: "credits", Label: "Credits", Help: "on a hosted account 100 credits cost $1, paid on a checkout page"}}},
			{key: "e", name: "operator update", help: "change the profile", verb: agentsor.SaveProfileVerb, target: "ACCOUNT", services: agentsorOnly,
				example: `agentsor --email ops@example.com --company "Example Ltd"`, plan: s.saveProfile,
				fields: []ui.Field{
					{Name: "email", Label: "Email", Help: "where Agentsor writes to you"},
					{Name: "company", Label: "Company", Help: "its name, or nothing for a private person", Optional: true},
				},
				prefill: func(o operator) ui.Values { return ui.Values{"email": o.Email, "company": o.Company} }},
			{key: "w", name: "operator webhook", help: "register a webhook", verb: agentsor.AddWebhookVerb, target: "ACCOUNT", services: agentsorOnly,
				example: "agentsor --url https://tunnel.example.com/agentsor/webhook", plan: s.addWebhook,
				fields: []ui.Field{
					{Name: "url", Label: "URL", Help: "by default Bursar's relay; one that ends in /<account>/webhook is taken to lead there", Optional: true},
					{Name: "events", Label: "Events", Help: "by default all of " + strings.Join(webhookEvents, ", "), Optional: true},
					{Name: "description", Label: "Description", Help: "what it is for", Optional: true},
				}},
			{name: "operator export", help: "save all that Agentsor holds on you to a file", verb: agentsor.ExportDataVerb, target: "ACCOUNT", services: agentsorOnly,
				example: "agentsor agentsor.json", positional: 1, local: true, plan: s.exportData, suggest: ui.Values{"file": "agentsor-export.json"},
				fields: []ui.Field{{Name: "file", Label: "File", Help: "a new file, which only you will be able to read"}}},
			{name: "operator erase", help: "erase your account at Agentsor for good", verb: agentsor.EraseVerb, target: "ACCOUNT", services: agentsorOnly,
				example: "agentsor --confirm agentsor", typed: true, why: s.whyNotErase, plan: s.eraseOperator},
		},
	}
}

// operatorRows has a row for each account, under its name, even if Agentsor has no profile for it yet.
func (s *session) operatorRows(ctx context.Context) (rows []domain.Operator, err error) {
	for _, name := range s.accountsOn(agentsor.Provider.Service) {
		row, err := store.Operators.Find(ctx, s.Store, name, domain.OperatorWallet)
		if err != nil {
			return nil, err
		}
		row.Seq, row.Account, row.ID, row.DisplayName, row.Unit, row.Status = seqFor(name), name, name, name, domain.Credits, cmp.Or(row.Status, domain.Unknown)
		rows = append(rows, row)
	}
	return rows, nil
}

func (s *session) operatorDetail(_ context.Context, o domain.Operator) (ui.Detail, error) {
	var f facts
	for _, verb := range []*provider.Verb{agentsor.FundVerb, agentsor.SaveProfileVerb, agentsor.EraseVerb} {
		f.add(s.underway(verb, o.Record)...)
	}
	f.line("Wallet", ui.Toned(theme.Strong, s.worth(o.Account, o.Amount, o.Unit)))
	f.text("Email", o.Email)
	f.text("Trades as", dotted(string(o.Kind), o.Company))
	f.text("Plan", o.Plan)
	f.line("Since", s.moment(o.At))
	f.add(s.accountFact(o.Account))
	f.text("Id", o.OperatorID)
	f.gap()
	f.key("m", "export your data, or erase the account")
	return f.titled("Operator")
}

func (s *session) fundWallet(_ context.Context, r request[domain.Operator]) (ui.Step, error) {
	amount, err := wholeCredits(r)
	worth := s.worth(r.account, amount, domain.Credits)
	var f facts
	f.line("Top-up", ui.Toned(theme.Strong, worth))
	f.line("Wallet", change(r.row().Amount, r.row().Amount.Add(amount)))
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Fund the wallet?", Verb: string(agentsor.FundVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		link, err := agentsor.Fund(ctx, s.clerk, r.account, amount)
		if s.builtin(r.account) {
			return ui.Toast("Added " + worth + " to " + r.account), err
		}
		var f facts
		f.say(theme.Plain, "%s arrive once you have paid here:", worth)
		f.say(theme.Accent, "%s", link)
		return ui.Dialog{Title: "Checkout", Facts: f, Copy: link}, err
	}}, err
}

func (s *session) saveProfile(_ context.Context, r request[domain.Operator]) (ui.Step, error) {
	profile := r.row()
	if profile.Email, profile.Company, profile.Kind = r.Values["email"], r.Values["company"], "private"; profile.Company != "" {
		profile.Kind = "company"
	}
	if address, err := mail.ParseAddress(profile.Email); err != nil || address.Address != profile.Email {
		return nil, usage("email must look like you@example.com, not %q", profile.Email)
	}
	var f facts
	f.text("Email", profile.Email)
	f.text("Trades as", dotted(string(profile.Kind), profile.Company))
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Save this profile?", Verb: "save", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := agentsor.SaveProfile(ctx, s.clerk, profile)
		return ui.Toast("Saved the profile of " + r.account), err
	}}, nil
}

func (s *session) exportData(ctx context.Context, r request[domain.Operator]) (ui.Step, error) {
	path, err := filepath.Abs(r.Values["file"])
	if err == nil {
		_, err = agentsor.ExportData(ctx, s.clerk, r.account, path)
	}
	return ui.Toast("Saved " + path), err
}

func (s *session) whyNotErase(o domain.Operator) string {
	for _, e := range s.seen().escrows {
		if e.Account == o.Account {
			return fmt.Sprintf("escrow %s is still %s, and Agentsor erases no account with one open: settle or refund it first", e.ID, e.Status)
		}
	}
	return ""
}

func (s *session) eraseOperator(_ context.Context, r request[domain.Operator]) (ui.Step, error) {
	o, f := r.row(), s.staleness(r.row().Record)
	if o.Amount.Sign() > 0 {
		f.warn("The wallet still holds %s.", s.worth(o.Account, o.Amount, o.Unit))
	}
	f.text("Email", o.Email)
	f.add(s.accountFact(o.Account))
	f.gap()
	f.say(theme.Plain, "This cannot be undone. Agentsor deletes your personal data and ends your subscriptions, and keeps its financial records. To keep a copy, export first.")
	return ui.Dialog{Title: "Erase this account?", Verb: string(agentsor.EraseVerb.Name), Danger: true, Typed: o.Account, Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		action, err := agentsor.Erase(ctx, s.clerk, o.Account)
		return ui.Toast("Erased " + o.Account + ". " + action.Detail), err
	}}, nil
}

var webhookEvents = []string{"escrow.created", "escrow.settled", "escrow.refunded", "escrow.disputed", "agent.registered"}

func (s *session) addWebhook(_ context.Context, r request[domain.Operator]) (ui.Step, error) {
	relay, _ := s.Relay()
	address, err := webAddress(cmp.Or(r.Values["url"], relay+"/"+r.account+"/"+provider.WebhookPath))
	if err != nil {
		return nil, err
	}
	if address.Port() == "0" {
		return nil, usage("the relay has no fixed port: set listen under [relay] in the config, or give a url")
	}
	events := commaList(r.Values["events"])
	for _, event := range events {
		if !slices.Contains(webhookEvents, event) {
			return nil, usage("an event is one of %s, not %q", strings.Join(webhookEvents, ", "), event)
		}
	}
	var f facts
	if address.Scheme != "https" && !s.builtin(r.account) {
		f.warn("A hosted Agentsor delivers only to a public https URL. Give that of a tunnel to the relay, ending in /%s/%s.", r.account, provider.WebhookPath)
	}
	f.text("URL", address.String())
	f.text("Events", cmp.Or(strings.Join(events, ", "), "all"))
	f.add(s.accountFact(r.account))
	if f.gap(); agentsor.IsRelayHook(r.account, address) {
		f.say(theme.Plain, "Bursar keeps the signing secret in its data folder, and reads the account at each event. No route removes a webhook.")
	} else {
		f.say(theme.Plain, "The signing secret is shown next, once. No route removes a webhook.")
	}
	return ui.Dialog{Title: "Register this webhook?", Verb: "register", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		hook, err := agentsor.AddWebhook(ctx, s.clerk, r.account, address, events, r.Values["description"])
		if hook.Secret == "" {
			return ui.Toast("The relay now receives the events of " + r.account), err
		}
		if hook.NotKept != nil {
			err = errors.Join(err, fmt.Errorf("the relay will refuse its events, because the secret could not be saved: %w", hook.NotKept))
		}
		return shownOnce("The webhook is registered", err, "WEBHOOK_SECRET="+shellWord(hook.Secret)), nil
	}}, nil
}
