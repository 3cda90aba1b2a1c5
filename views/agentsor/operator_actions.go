package agentsor

import (
	"context"
	"fmt"
	"net/mail"
	"path/filepath"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) operatorActions() []resource.Action[domain.Operator] {
	return []resource.Action[domain.Operator]{
		{
			Name:       "operator fund",
			Help:       "add credits to the wallet",
			Verb:       agentsor.FundVerb,
			Target:     "ACCOUNT",
			Example:    "agentsor 5000",
			Positional: 1,
			Plan:       s.fundWallet,
			Fields: []ui.Field{
				{
					Name:  "credits",
					Label: "Credits",
					Help:  "on a hosted account 100 credits cost $1, paid on a checkout page",
				},
			},
		},
		{
			Name:    "operator update",
			Help:    "change the profile",
			Verb:    agentsor.SaveProfileVerb,
			Target:  "ACCOUNT",
			Example: `agentsor --email ops@example.com --company "Example Ltd"`,
			Plan:    s.saveProfile,
			Fields: []ui.Field{
				{Name: "email", Label: "Email", Help: "where Agentsor writes to you"},
				{Name: "company", Label: "Company", Help: "its name, or nothing for a private person", Optional: true},
			},
			Prefill: func(o domain.Operator) ui.Values { return ui.Values{"email": o.Email, "company": o.Company} },
		},
		{
			Name:    "operator webhook",
			Help:    "register a webhook",
			Verb:    agentsor.AddWebhookVerb,
			Target:  "ACCOUNT",
			Example: "agentsor --url https://tunnel.example.com/agentsor/webhook",
			Plan:    s.addWebhook,
			Fields: []ui.Field{
				{
					Name:     "url",
					Label:    "URL",
					Help:     "by default Bursar's relay; one that ends in /<account>/webhook is taken to lead there",
					Optional: true,
				},
				{
					Name:     "events",
					Label:    "Events",
					Help:     "by default all of " + strings.Join(webhookEvents, ", "),
					Optional: true,
				},
				{Name: "description", Label: "Description", Help: "what it is for", Optional: true},
			},
		},
		{
			Name:       "operator export",
			Help:       "save all that Agentsor holds on you to a file",
			Verb:       agentsor.ExportDataVerb,
			Target:     "ACCOUNT",
			Example:    "agentsor agentsor.json",
			Positional: 1,
			Local:      true,
			Plan:       s.exportData,
			Suggest:    ui.Values{"file": "agentsor-export.json"},
			Fields: []ui.Field{
				{Name: "file", Label: "File", Help: "a new file, which only you will be able to read"},
			},
		},
		{
			Name:           "operator erase",
			Help:           "erase your account at Agentsor for good",
			Verb:           agentsor.EraseVerb,
			Target:         "ACCOUNT",
			Example:        "agentsor --confirm agentsor",
			TypeToConfirm:  true,
			DisabledReason: s.whyNotErase,
			Plan:           s.eraseOperator,
		},
	}
}

func (s screens) fundWallet(_ context.Context, in resource.Input[domain.Operator]) (ui.Step, error) {
	amount, err := wholeCredits(in)
	if err != nil {
		return nil, err
	}
	worth := s.Worth(in.Account, amount, domain.Credits)
	var f display.Facts
	f.Line("Top-up", ui.Toned(theme.Strong, worth))
	f.Line("Wallet", display.Change(in.Row().Amount, in.Row().Amount.Add(amount)))
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Fund the wallet?",
		Verb:  string(agentsor.FundVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			link, err := agentsor.Fund(ctx, s.Actor, in.Account, amount)
			if s.IsBuiltin(in.Account) {
				return ui.Toast("Added " + worth + " to " + in.Account), err
			}
			var f display.Facts
			f.Say(theme.Plain, "%s arrive once you have paid here:", worth)
			f.Say(theme.Accent, "%s", link)
			return ui.Dialog{Title: "Checkout", Facts: f, Copy: link}, err
		},
	}, nil
}

func (s screens) saveProfile(_ context.Context, in resource.Input[domain.Operator]) (ui.Step, error) {
	profile := in.Row()
	profile.Email = in.Values["email"]
	profile.Company = in.Values["company"]
	profile.Kind = "private"
	if profile.Company != "" {
		profile.Kind = "company"
	}
	if address, err := mail.ParseAddress(profile.Email); err != nil || address.Address != profile.Email {
		return nil, resource.Usage("email must look like you@example.com, not %q", profile.Email)
	}
	var f display.Facts
	f.Text("Email", profile.Email)
	f.Text("Trades as", display.Dotted(string(profile.Kind), profile.Company))
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Save this profile?",
		Verb:  "save",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := agentsor.SaveProfile(ctx, s.Actor, profile)
			return ui.Toast("Saved the profile of " + in.Account), err
		},
	}, nil
}

func (s screens) exportData(ctx context.Context, in resource.Input[domain.Operator]) (ui.Step, error) {
	path, err := filepath.Abs(in.Values["file"])
	if err != nil {
		return nil, err
	}
	_, err = agentsor.ExportData(ctx, s.Actor, in.Account, path)
	return ui.Toast("Saved " + path), err
}

func (s screens) whyNotErase(o domain.Operator) string {
	for _, e := range s.Snapshot().Escrows {
		if e.Account == o.Account {
			return fmt.Sprintf("escrow %s is still %s, and Agentsor erases no account with one open: "+
				"settle or refund it first", e.ID, e.Status)
		}
	}
	return ""
}

func (s screens) eraseOperator(_ context.Context, in resource.Input[domain.Operator]) (ui.Step, error) {
	o := in.Row()
	f := s.StaleWarning(o.Record)
	if o.Amount.Sign() > 0 {
		f.Warn("The wallet still holds %s.", s.Worth(o.Account, o.Amount, o.Unit))
	}
	f.Text("Email", o.Email)
	f.Add(s.AccountFact(o.Account))
	f.Gap()
	f.Say(theme.Plain, "This cannot be undone. Agentsor deletes your personal data and ends your subscriptions, "+
		"and keeps its financial records. To keep a copy, export first.")
	return ui.Dialog{
		Title:  "Erase this account?",
		Verb:   string(agentsor.EraseVerb.Name),
		Danger: true,
		Typed:  o.Account,
		Facts:  f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			entry, err := agentsor.Erase(ctx, s.Actor, o.Account)
			return ui.Toast("Erased " + o.Account + ". " + entry.Detail), err
		},
	}, nil
}
