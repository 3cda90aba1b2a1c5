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
	waiting := newWaitingCells(s.Session)
	return resource.New(s.Session, resource.Screen[request]{
		Name:  resource.Approvals,
		Title: "Approvals",
		Help:  "agents' requests to spend",
		Table: store.Requests,
		Columns: []resource.Column[request]{
			{Title: "ID", Max: 13, Drop: 2, Cell: func(r request) ui.Line { return ui.Toned(theme.Muted, r.ID) }},
			resource.NameColumn[request]("AGENT"),
			{Title: "KIND", Drop: 3, Sort: store.Kind, Cell: requestKind},
			{
				Title: "ITEM",
				Flex:  true,
				Cell:  func(r request) ui.Line { return ui.Text(cmp.Or(r.Label(), "(no description)")) },
				Key:   "item",
				Value: func(r request) export.Value { return export.Text(r.Item) },
			},
			{
				Title: "VENDOR",
				Drop:  4,
				Cell:  requestVendor,
				Key:   "url",
				Value: func(r request) export.Value { return export.Text(r.URL) },
			},
			{Title: "STATUS", Max: 26, Sort: store.Status, Cell: s.requestStatus},
			resource.AmountColumn(requestAmount),
			resource.DollarsColumn[request](s.Session, 3),
			{Title: "LEAVES", Align: ui.Point, Drop: 1, Cell: s.leaves},
			{Title: "WAITING", Drop: 1, Cell: waiting.cell},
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
			resource.Field("waiting", waiting.value),
			resource.Field("vendor", func(r request) export.Value { return export.Text(r.Vendor) }),
			resource.Field("held", func(r request) export.Value { return export.Bool(r.IsHeld()) }),
			resource.Field("sent_at", func(r request) export.Value { return s.Time(r.SentAt) }),
		},
		Detail:      s.requestDetail,
		Actions:     resource.Actions(s.actions()...),
		LastActions: append([]resource.AnyAction{agentsScreen(s).pauseRowsAgent()}, brakeControl(s).shortcuts()...),
		Options: resource.Options{
			Feeds:      []domain.Feed{domain.FeedAgents},
			ReadFrom:   provider.KeepsRequests,
			ListFrom:   provider.TakesRequests,
			BeforeLoad: waiting.load,
			Statuses: []domain.Status{
				domain.Pending,
				domain.Approved,
				domain.Rejected,
				domain.Withdrawn,
				domain.Unknown,
				domain.Lost,
				domain.Closed,
				domain.Expired,
			},
			Narrow:  onlyOpenUnlessAsked,
			Presets: []string{"status:approved", "status:rejected", "status:withdrawn", "status:"},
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

// leaves is the balance of the wallet that pays, if the request is approved.
func (s approvalsScreen) leaves(a domain.Request) ui.Line {
	if !a.Open() || hasUnknownPrice(a) || isForModelCalls(a) {
		return nil
	}
	after := s.Snapshot().Wallet(a.Account, a.PaidFrom()).Amount.Sub(a.Amount)
	if after.Sign() < 0 {
		return ui.Toned(theme.Bad, display.InTable(after, domain.Credits))
	}
	return ui.Toned(theme.Muted, display.InTable(after, domain.Credits))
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
	f.Add(ui.Fact{Value: slices.Concat(name.Add(theme.Plain, asks), s.askedFor(a))})

	service := s.ProviderOf(a.Account).Title
	f.Add(s.OpenEntryFacts(domain.NounRequest, a.Record)...)
	if !a.Verified {
		f.Warn("Unverified: these details were typed in, and %s will pay whatever the request really holds.", service)
	}
	if a.Status == domain.Lost {
		f.Say(theme.Bad,
			"✗ %s's answer was lost, so this may be pending there under an id that nobody was told.", service)
	}
	if isForModelCalls(a) {
		return slices.Concat(f, s.modelRequestFacts(a), notes)
	}
	if a.Open() {
		wallet := s.Snapshot().Wallet(a.Account, a.PaidFrom())
		if a.Amount.Above(wallet.Amount) {
			f.Warn("The balance does not cover it.")
		}
		if wallet.Status == domain.Paused || wallet.Status == domain.Revoked {
			f.Warn("The agent is %s.", wallet.Status)
		}
		f.Line("Balance", balanceChange(a, wallet))
	}
	f.Add(notes...)
	f.Text("Item", a.Item)
	if a.Description != a.Item {
		f.Text("For", a.Description)
	}
	f.Text("URL", a.URL)
	if hasSeller(a) {
		f.Text("Seller", a.Vendor)
	}
	return f
}

// askedFor is a request's amount and, for a held one, its kind.
func (s approvalsScreen) askedFor(a domain.Request) ui.Line {
	switch {
	case a.Raise != nil:
		return ui.Toned(theme.Strong, a.Label()).Add(theme.Muted, " · for model calls")
	case a.Kind == domain.KindModelCall:
		return ui.Text("a model call, estimated at ").Add(theme.Strong, a.Amount.Figure(a.Unit))
	case hasUnknownPrice(a):
		return ui.Text("a "+kindOf(a)+" ").Add(theme.Strong, "whose price is not known beforehand")
	}
	line := ui.Toned(theme.Strong, s.Worth(a.Account, a.Amount, a.Unit))
	if a.IsHeld() {
		return line.Add(theme.Muted, " · "+s.ProviderOf(a.Account).Title+" "+kindOf(a))
	}
	return line
}

func balanceChange(a domain.Request, wallet domain.Wallet) ui.Line {
	line := display.Change(wallet.Amount, wallet.Amount.Sub(a.Amount))
	if hasUnknownPrice(a) {
		line = display.Credits(wallet.Amount).Add(theme.Plain, ", less whatever it costs")
	}
	if a.PaidFrom() != a.Agent {
		return line.Add(theme.Muted, " · shared wallet")
	}
	return line
}

// decisionFacts says how a request ended.
func (s approvalsScreen) decisionFacts(ctx context.Context, a domain.Request) (f display.Facts, err error) {
	last, err := store.Journal.First(ctx, s.Store, store.Query{
		Account:  a.Account,
		Match:    store.Match{store.Subject: domain.NounRequest.Subject(a.ID)},
		Statuses: []domain.Status{domain.Done},
	}, 1)
	f.Line("Status", s.requestStatus(a))
	f.Text("By", a.DecidedBy)
	if len(last) > 0 && last[0].Deciders() == a.DecidedBy {
		f.Line("Via", viaLine(last[0].Via))
	}
	f.Line("Decided", s.Moment(a.DecidedAt))
	f.Text("Reason", a.Reason)
	f.Line("Its call", s.callOutcome(a))
	return f, err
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
	caller, err := s.callerFacts(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	f := s.requestFacts(a, slices.Concat(s.requestWarnings(a, known), caller, s.ifApproved(a), s.ifRejected(a), rule))
	f.Line("Asked", s.Moment(a.At))
	if !a.Open() {
		decision, err := s.decisionFacts(ctx, a)
		if err != nil {
			return ui.Detail{}, err
		}
		f.Add(decision...)
	}
	f.Add(s.AccountFact(a.Account))
	if a.Inferred {
		f.Warn("Inferred from a matching spend in the agent's history.")
	}
	f.Add(s.requestBackground(a, known)...)
	return f.Titled("Request " + a.ID)
}
