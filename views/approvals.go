package views

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type approvalsScreen struct{ *resource.Session }

func (s approvalsScreen) resource() *resource.Resource {
	type request = domain.Request
	return resource.New(s.Session, resource.Screen[request]{
		Name:  resource.Approvals,
		Title: "Approvals",
		Help:  "agents' requests to spend",
		Table: store.Requests,
		Columns: []resource.Column[request]{
			{Title: "ID", Max: 13, Drop: 2, Cell: func(r request) ui.Line { return ui.Toned(theme.Muted, r.ID) }},
			resource.NameColumn[request]("AGENT"),
			{
				Title: "ITEM",
				Flex:  true,
				Cell:  func(r request) ui.Line { return ui.Text(cmp.Or(r.Label(), "(no description)")) },
				Key:   "item",
				Value: func(r request) export.Value { return export.Text(r.Item) },
			},
			{
				Title: "HOST",
				Drop:  4,
				Cell:  func(r request) ui.Line { return ui.Toned(theme.Muted, hostOf(r.URL)) },
				Key:   "url",
				Value: func(r request) export.Value { return export.Text(r.URL) },
			},
			{Title: "STATUS", Max: 26, Sort: store.Status, Cell: s.requestStatus},
			resource.CreditsColumn[request](),
			resource.DollarsColumn[request](s.Session, 3),
			{Title: "LEAVES", Align: ui.Point, Drop: 1, Cell: s.leaves},
			resource.AccountColumn[request](5),
			resource.AgeColumn[request](s.Session),
			resource.Field("verified", func(r request) export.Value { return export.Bool(r.Verified) }),
			resource.Field("inferred", func(r request) export.Value { return export.Bool(r.Inferred) }),
			resource.Field("reason", func(r request) export.Value { return export.Text(r.Reason) }),
			resource.Field("decided_by", func(r request) export.Value { return export.Text(r.DecidedBy) }),
			resource.Field("decided_at", func(r request) export.Value { return s.Time(r.DecidedAt) }),
			resource.Field("signed_by", func(r request) export.Value {
				return export.Text(s.Signers(domain.NounRequest, r.Record))
			}),
		},
		Detail:      s.requestDetail,
		Actions:     resource.Actions(s.actions()...),
		LastActions: brakeControl(s).shortcuts(),
		Options: resource.Options{
			Feeds: []domain.Feed{domain.FeedAgents},
			Statuses: []domain.Status{
				domain.Pending,
				domain.Approved,
				domain.Rejected,
				domain.Unknown,
				domain.Lost,
				domain.Closed,
			},
			Narrow:  onlyOpenUnlessAsked,
			Presets: []string{"status:approved", "status:rejected", "status:"},
			Empty:   s.empty,
		},
	})
}

// onlyOpenUnlessAsked takes decided requests off the screen, unless the filter asks for a status.
func onlyOpenUnlessAsked(q *store.Query) {
	q.Open = !strings.Contains(strings.ToLower(q.Text), "status:")
}

func (s approvalsScreen) empty(ctx context.Context) (display.Facts, error) {
	firstSteps, err := s.FirstSteps(ctx)
	if firstSteps != nil || err != nil {
		return firstSteps, err
	}
	advice := "They appear here the moment an agent asks through the relay. " +
		ui.KeyName(s.Keys.Preset) + " shows the decided ones."
	return s.NothingYet("No requests are waiting.", advice, provider.TakesRequests)(ctx)
}

func hostOf(link string) string {
	if parsed, err := url.Parse(link); err == nil && parsed.Host != "" {
		return parsed.Host
	}
	return link
}

// requestStatus is empty on screen for a plain pending request, which is what the queue is made of.
func (s approvalsScreen) requestStatus(a domain.Request) ui.Line {
	line := s.StatusOf(domain.NounRequest, a.Record)
	if line[0].Text == string(domain.Pending) && !s.Printing {
		line = nil
	}
	if !a.Verified {
		line = withDoubt(line, "unverified")
	}
	if a.Inferred {
		line = withDoubt(line, "inferred")
	}
	return line
}

func withDoubt(status ui.Line, doubt string) ui.Line {
	if status == nil {
		return ui.Toned(theme.Warn, doubt)
	}
	return status.Add(theme.Warn, ", "+doubt)
}

// leaves is the agent's balance if the request is approved.
func (s approvalsScreen) leaves(a domain.Request) ui.Line {
	if !a.Open() {
		return nil
	}
	after := s.Snapshot().Wallet(a.Account, a.Agent).Amount.Sub(a.Amount)
	if after.Sign() < 0 {
		return ui.Toned(theme.Bad, after.Figure(domain.Credits))
	}
	return ui.Toned(theme.Muted, after.Figure(domain.Credits))
}

// requestFacts is what is needed to decide a request. The figures come first and the agent's words after.
func (s approvalsScreen) requestFacts(a domain.Request, notes display.Facts) (f display.Facts) {
	asks := " asks for "
	if !a.Open() {
		asks = " asked for "
	}
	const widestName = 40 // so that a long name cannot push the amount out of sight
	name := ui.Toned(theme.Strong, a.DisplayName)
	name = name.Fit(min(name.Width(), widestName))
	f.Add(ui.Fact{Value: name.Add(theme.Plain, asks).Add(theme.Strong, s.Worth(a.Account, a.Amount, a.Unit))})

	service := s.ProviderOf(a.Account).Title
	f.Add(s.OpenEntryFacts(domain.NounRequest, a.Record)...)
	if !a.Verified {
		f.Warn("Unverified: these details were typed in, and %s will pay whatever the request really holds.", service)
	}
	if a.Status == domain.Lost {
		f.Say(theme.Bad,
			"✗ %s's answer was lost, so this may be pending there under an id that nobody was told.", service)
	}
	if a.Open() {
		wallet := s.Snapshot().Wallet(a.Account, a.Agent)
		if a.Amount.Above(wallet.Amount) {
			f.Warn("The balance does not cover it.")
		}
		if wallet.Status == domain.Paused || wallet.Status == domain.Revoked {
			f.Warn("The agent is %s.", wallet.Status)
		}
		f.Line("Balance", display.Change(wallet.Amount, wallet.Amount.Sub(a.Amount)))
	}
	f.Add(notes...)
	f.Text("Item", a.Item)
	if a.Description != a.Item {
		f.Text("For", a.Description)
	}
	f.Text("URL", a.URL)
	return f
}

func (s approvalsScreen) requestDetail(ctx context.Context, a domain.Request) (ui.Detail, error) {
	rule, err := s.askedBy(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	known, err := s.requestContext(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	f := s.requestFacts(a, slices.Concat(s.requestWarnings(a, known), rule))
	f.Line("Asked", s.Moment(a.At))
	if !a.Open() {
		f.Line("Status", s.requestStatus(a))
		f.Text("By", a.DecidedBy)
		f.Line("Decided", s.Moment(a.DecidedAt))
		f.Text("Reason", a.Reason)
	}
	f.Add(s.AccountFact(a.Account))
	if a.Inferred {
		f.Warn("Inferred from a matching spend in the agent's history.")
	}
	f.Add(s.requestBackground(a, known)...)
	return f.Titled("Request " + a.ID)
}
