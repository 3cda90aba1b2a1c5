package agentlyleads

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) productActions() []resource.Action[domain.Product] {
	return []resource.Action[domain.Product]{
		{
			Name:       "catalog add",
			Help:       "add a product",
			Verb:       agentlyleads.AddProductVerb,
			Example:    `"Team plan" --sku SUB-TEAM --price 99 --type subscription --billing monthly`,
			Positional: 1,
			Fields:     productForm(),
			Plan:       s.addProduct,
		},
		{
			Name:           "catalog edit",
			Help:           "change the product",
			Verb:           agentlyleads.EditProductVerb,
			Target:         "SKU",
			Example:        "SUB-TEAM --price 109",
			Fields:         productForm(),
			Prefill:        productValues,
			DisabledReason: whyNotKeyed,
			Plan:           s.editProduct,
		},
		{
			Name:           "catalog retire",
			Help:           "take the product off sale",
			Verb:           agentlyleads.RetireProductVerb,
			Target:         "SKU",
			Bulk:           true,
			Example:        "SUB-TEAM --yes",
			DisabledReason: whyNotRetire,
			AlreadyDone:    func(p domain.Product) bool { return p.Status == domain.Retired },
			Plan:           s.retire,
		},
		s.importAction(),
	}
}

func whyNotKeyed(p domain.Product) string {
	if !p.Keyed() {
		return "agentlyleads finds a product only by its SKU or external id, and " + p.DisplayName + " has neither"
	}
	return ""
}

func whyNotRetire(p domain.Product) string {
	if p.Status == domain.Retired {
		return p.DisplayName + " is already retired"
	}
	return whyNotKeyed(p)
}

// checkHosted refuses, on a hosted account, a change that is outside the vendor's schema.
func (s screens) checkHosted(account string, was, want domain.Product) error {
	if err := agentlyleads.CheckHosted(was, want); err != nil && !s.IsBuiltin(account) {
		return resource.Usage("%w", err)
	}
	return nil
}

func (s screens) addProduct(_ context.Context, in resource.Input[domain.Product]) (ui.Step, error) {
	p, _, err := readProductForm(domain.Product{}, in.Values)
	if err != nil {
		return nil, err
	}
	if err := s.checkHosted(in.Account, domain.Product{}, p); err != nil {
		return nil, err
	}
	f := productFacts(p)
	f.Text("Description", p.Description)
	f.Text("Features", p.Features)
	f.Add(s.AccountFact(in.Account))
	if !p.Keyed() {
		f.Gap()
		f.Warn("Without a SKU or an external id it can never be edited or retired from here.")
	}
	return ui.Dialog{
		Title: "Add " + p.DisplayName + "?",
		Verb:  "add",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := agentlyleads.AddProduct(ctx, s.Actor, in.Account, p)
			return ui.Toast("Added " + p.DisplayName), err
		},
	}, nil
}

func (s screens) editProduct(_ context.Context, in resource.Input[domain.Product]) (ui.Step, error) {
	p := in.Row()
	want, changes, err := readProductForm(p, in.Values)
	if err != nil {
		return nil, err
	}
	if err := s.checkHosted(p.Account, p, want); err != nil {
		return nil, err
	}
	switch {
	case changes.IsEmpty():
		return ui.Toast("Nothing to change"), nil
	case !p.SharesKey(want):
		return nil, resource.Usage("the SKU or the external id must stay as it is, " +
			"or agentlyleads would make a second product; give it the other one first")
	}
	f := append(s.StaleWarning(p.Record), changes.Facts...)
	f.Add(s.AccountFact(p.Account))
	return ui.Dialog{
		Title: "Change " + p.DisplayName + "?",
		Verb:  "change",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			err := agentlyleads.EditProduct(ctx, s.Actor, p, want, changes.Summary())
			return ui.Toast("Changed " + want.DisplayName), err
		},
	}, nil
}

func (s screens) retire(_ context.Context, in resource.Input[domain.Product]) (ui.Step, error) {
	var f display.Facts
	for _, p := range in.Rows {
		f.Text(p.ID, p.DisplayName)
	}
	f.Gap()
	f.Say(theme.Plain, "A retired product stays in the catalogue. Editing its status brings it back.")
	return ui.Dialog{
		Title: "Retire " + wording.Plural(len(in.Rows), "product") + "?",
		Verb:  string(agentlyleads.RetireProductVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			decision := parts.Decision[domain.Product]{
				Past: "Retired",
				Noun: "product",
				Name: func(p domain.Product) string { return p.DisplayName },
				Decide: func(ctx context.Context, p domain.Product) (domain.JournalEntry, error) {
					return agentlyleads.RetireProduct(ctx, s.Actor, p)
				},
			}
			return decision.ApplyTo(ctx, in.Rows)
		},
	}, nil
}
