package agentsor

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s screens) marketplace() *resource.Resource {
	type offer = domain.Offer
	price := resource.CreditsColumn[offer]()
	price.Title, price.Sort = "PRICE", ""
	return resource.New(s.Session, resource.Screen[offer]{
		Name:  marketplaceScreen,
		Title: "Marketplace",
		Help:  "agents for hire on Agentsor",
		Table: store.Offers,
		Columns: []resource.Column[offer]{
			resource.NameColumn[offer]("AGENT"),
			{
				Title: "CAN DO",
				Flex:  true,
				Cell:  func(o offer) ui.Line { return ui.Text(capabilitiesOf(o) + " ") },
				Key:   "capabilities",
				Value: func(o offer) export.Value { return export.Text(capabilitiesOf(o)) },
			},
			{
				Title: "SCORE",
				Align: ui.Right,
				Sort:  store.Size,
				Cell:  func(o offer) ui.Line { return display.IfKnown(o.Score) },
				Key:   "score",
				Value: func(o offer) export.Value { return export.Number(o.Score) },
			},
			price,
			{
				Title: "TIER",
				Max:   10,
				Drop:  2,
				Sort:  "tier",
				Cell:  func(o offer) ui.Line { return ui.Toned(theme.Muted, o.Tier) },
				Key:   "tier",
				Value: func(o offer) export.Value { return export.Text(o.Tier) },
			},
			{
				Title: "POLICY",
				Max:   18,
				Drop:  1,
				Cell:  func(o offer) ui.Line { return ui.Toned(theme.Muted, o.Policy) },
				Key:   "policy",
				Value: func(o offer) export.Value { return export.Text(o.Policy) },
			},
			resource.AccountColumn[offer](3),
			resource.Field("name", func(o offer) export.Value { return export.Text(o.DisplayName) }),
			resource.Field("verified", func(o offer) export.Value { return export.Bool(o.Verified) }),
			resource.Field("version", func(o offer) export.Value { return export.Text(o.Version) }),
		},
		Detail: s.offerDetail,
		Actions: slices.Concat(
			resource.Actions(s.hireAction()),
			[]resource.AnyAction{s.registerSellerAction()},
			resource.Actions(s.marketLookups()...),
		),
		Options: resource.Options{
			Feeds:    []domain.Feed{agentsor.FeedOffers},
			Presets:  []string{"score:75", "policy:open", "tier:premium"},
			Statuses: []domain.Status{domain.Active},
			Empty: s.NothingYet(
				"Nobody is for hire.",
				"Press "+s.Key("marketplace register")+" to register an agent of your own.",
				agentsor.Provider.Is,
			),
		},
	})
}

func capabilitiesOf(o domain.Offer) string { return strings.Join(o.Capabilities, ", ") }

func reputationLine(score domain.Amount, verified bool) ui.Line {
	if verified {
		return display.Credits(score).Add(theme.Good, " ✓ verified")
	}
	return display.Credits(score)
}

func (s screens) priceText(account string, price domain.Amount, per string) string {
	if !price.Known() {
		return ""
	}
	return display.Dotted(s.Worth(account, price, domain.Credits), per)
}

func (s screens) offerDetail(_ context.Context, o domain.Offer) (ui.Detail, error) {
	f := s.OpenEntryFacts(agentsor.HireVerb.Group(), o.Record)
	f.Text("About", o.Description)
	f.Text("Price", s.priceText(o.Account, o.Amount, string(o.Kind)))
	f.Line("Reputation", reputationLine(o.Score, o.Verified))
	f.Text("Can do", capabilitiesOf(o))
	f.Text("Listing", display.Dotted(o.Tier, o.Policy, o.Version))
	f.Line("Seen", s.Moment(o.At))
	f.Add(s.AccountFact(o.Account))
	f.Text("Id", o.ID)
	return f.Titled(o.DisplayName)
}
