package views

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) tenants() resource[domain.Tenant] {
	type tenant = domain.Tenant
	return resource[tenant]{
		session: s, name: "products", title: "Paygent products", help: "Paygent's products: each has its own key, plans and users",
		rows: store.Tenants, topic: paygent.TopicTenants,
		statuses: []domain.Status{domain.Active},
		columns: []column[tenant]{
			whoColumn[tenant]("PRODUCT"),
			{title: "SLUG", max: 24, drop: 2, cell: func(t tenant) ui.Line { return ui.Text(t.Slug) }, key: "slug", value: func(t tenant) value { return words(t.Slug) }},
			{title: "CONTACT", flex: true, cell: func(t tenant) ui.Line { return ui.Text(t.Contact).Add(theme.Muted, " "+t.Email) }},
			accountColumn[tenant](1),
			ageColumn[tenant](s),
			field("name", func(t tenant) value { return words(t.DisplayName) }),
			field("contact_name", func(t tenant) value { return words(t.Contact) }),
			field("contact_email", func(t tenant) value { return words(t.Email) }),
		},
		detail: func(_ context.Context, t tenant) (ui.Detail, error) {
			var f facts
			f.text("Slug", t.Slug)
			f.text("Contact", t.Contact)
			f.text("Email", t.Email)
			f.line("Created", s.moment(t.At))
			f.add(s.accountFact(t.Account))
			f.text("Id", t.ID)
			return f.titled(t.DisplayName)
		},
		empty: s.nothingYet("No Paygent products.", "Each account shows the product that its key belongs to. Press n to create one.", paygent.Provider.Service),
		actions: []action[tenant]{{
			key: "n", name: "products create", help: "create a Paygent product and its key", verb: paygent.CreateTenantVerb, services: paygentOnly,
			example: `"Research desk" --email ops@example.com`, positional: 1, plan: s.createTenant,
			fields: []ui.Field{
				{Name: "name", Label: "Name", Help: "what the product is called"},
				{Name: "contact", Label: "Contact", Help: "who looks after it", Optional: true},
				{Name: "email", Label: "Email", Help: "the contact's address", Optional: true},
			},
		}},
	}
}

func (s *session) createTenant(_ context.Context, r request[domain.Tenant]) (ui.Step, error) {
	name, contact, email := r.Values["name"], r.Values["contact"], r.Values["email"]
	var f facts
	f.text("Name", name)
	f.text("Contact", contact)
	f.text("Email", email)
	f.add(s.accountFact(r.account))
	return ui.Dialog{Title: "Create this product?", Verb: "create", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		key, err := paygent.CreateTenant(ctx, s.clerk, r.account, name, contact, email)
		if key == "" {
			return nil, err
		}
		var f facts
		if err != nil { // a failure to record it must not hide the key
			f.say(theme.Bad, "✗ %v", err)
		}
		f.warn("Save its key. Neither Paygent nor Bursar can show it again.")
		f.gap()
		f.say(theme.Accent, "%s", key)
		f.gap()
		f.say(theme.Plain, "To see the product here, add an [[account]] with service = \"paygent\" and this key as its secret.")
		if s.builtin(r.account) {
			relay, _ := s.Relay()
			f.say(theme.Plain, "Its url is %s/%s.", relay, r.account)
		}
		return ui.Dialog{Title: name + " is ready", Facts: f, Copy: key, Failure: err}, nil
	}}, nil
}
