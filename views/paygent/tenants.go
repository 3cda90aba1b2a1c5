package paygent

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) tenants() *resource.Resource {
	type tenant = domain.Tenant
	return resource.New(s.Session, resource.Screen[tenant]{
		Name:  "products",
		Title: "Paygent products",
		Help:  "Paygent's products: each has its own key, plans and users",
		Table: store.Tenants,
		Columns: []resource.Column[tenant]{
			resource.NameColumn[tenant]("PRODUCT"),
			{
				Title: "SLUG",
				Max:   24,
				Drop:  2,
				Cell:  func(t tenant) ui.Line { return ui.Text(t.Slug) },
				Key:   "slug",
				Value: func(t tenant) export.Value { return export.Text(t.Slug) },
			},
			{
				Title: "CONTACT",
				Flex:  true,
				Cell:  func(t tenant) ui.Line { return ui.Text(t.Contact).Add(theme.Muted, " "+t.Email) },
			},
			resource.AccountColumn[tenant](1),
			resource.AgeColumn[tenant](s.Session),
			resource.Field("name", func(t tenant) export.Value { return export.Text(t.DisplayName) }),
			resource.Field("contact_name", func(t tenant) export.Value { return export.Text(t.Contact) }),
			resource.Field("contact_email", func(t tenant) export.Value { return export.Text(t.Email) }),
		},
		Detail: func(_ context.Context, t tenant) (ui.Detail, error) {
			var f display.Facts
			f.Text("Slug", t.Slug)
			f.Text("Contact", t.Contact)
			f.Text("Email", t.Email)
			f.Line("Created", s.Moment(t.At))
			f.Add(s.AccountFact(t.Account))
			f.Text("Id", t.ID)
			return f.Titled(t.DisplayName)
		},
		Actions: resource.Actions(resource.Action[tenant]{
			Name:       "products create",
			Help:       "create a Paygent product and its key",
			Verb:       paygent.CreateTenantVerb,
			Example:    `"Research desk" --email ops@example.com`,
			Positional: 1,
			Plan:       s.createTenant,
			Fields: []ui.Field{
				{Name: "name", Label: "Name", Help: "what the product is called"},
				{Name: "contact", Label: "Contact", Help: "who looks after it", Optional: true},
				{Name: "email", Label: "Email", Help: "the contact's address", Optional: true},
			},
		}),
		Options: resource.Options{
			Feeds:    []domain.Feed{paygent.FeedTenants},
			Statuses: []domain.Status{domain.Active},
			Empty: s.NothingYet(
				"No Paygent products.",
				"Each account shows the product that its key belongs to. "+
					"Press "+s.Key("products create")+" to create one.",
				paygent.Provider.Is,
			),
		},
	})
}

func (s screens) createTenant(_ context.Context, in resource.Input[domain.Tenant]) (ui.Step, error) {
	name, contact, email := in.Values["name"], in.Values["contact"], in.Values["email"]
	if err := paygent.CheckName("name", name); err != nil {
		return nil, resource.Usage("%w", err)
	}
	var f display.Facts
	f.Text("Name", name)
	f.Text("Contact", contact)
	f.Text("Email", email)
	f.Add(s.AccountFact(in.Account))
	return ui.Dialog{
		Title: "Create this product?",
		Verb:  "create",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			key, err := paygent.CreateTenant(ctx, s.Actor, in.Account, name, contact, email)
			if key == "" {
				return nil, err
			}
			var f display.Facts
			if err != nil { // a failure to record it must not hide the key
				f.Say(theme.Bad, "✗ %v", err)
			}
			f.Warn("Save its key. Neither Paygent nor Bursar can show it again.")
			f.Gap()
			f.Say(theme.Accent, "%s", key)
			f.Gap()
			f.Say(theme.Plain, "To see the product here, "+
				"add an [[account]] with service = \"paygent\" and this key as its secret.")
			if s.IsBuiltin(in.Account) {
				relay, _ := s.Relay()
				f.Say(theme.Plain, "Its url is %s/%s.", relay, in.Account)
			}
			return ui.Dialog{Title: name + " is ready", Facts: f, Copy: key, Failure: err}, nil
		},
	}, nil
}
