package views

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) approvals() resource[domain.Request] {
	type approval = domain.Request
	return resource[approval]{
		session: s, name: "approvals", title: "Approvals", help: "agents' requests to spend",
		rows: store.Requests, topic: afg.TopicAgent,
		statuses: []domain.Status{domain.Pending, domain.Approved, domain.Rejected, domain.Unknown, domain.Lost, domain.Closed},
		// Decided requests leave the queue, unless a status is asked for.
		scope:   func(q *store.Query) { q.Open = !strings.Contains(strings.ToLower(q.Text), "status:") },
		presets: []string{"status:approved", "status:rejected", "status:"},
		columns: []column[approval]{
			{title: "ID", max: 13, drop: 2, cell: func(a approval) ui.Line { return ui.Toned(theme.Muted, a.ID) }},
			whoColumn[approval]("AGENT"),
			{title: "ITEM", flex: true, cell: func(a approval) ui.Line { return ui.Text(cmp.Or(a.Label(), "(no description)")) },
				key: "item", value: func(a approval) value { return words(a.Item) }},
			{title: "HOST", drop: 4, cell: func(a approval) ui.Line { return ui.Toned(theme.Muted, hostOf(a.URL)) },
				key: "url", value: func(a approval) value { return words(a.URL) }},
			{title: "STATUS", max: 26, sort: store.Status, cell: s.requestStatus},
			creditsColumn[approval](),
			dollarsColumn[approval](s, 3),
			{title: "LEAVES", align: ui.Point, drop: 1, cell: s.leaves},
			accountColumn[approval](5),
			ageColumn[approval](s),
			field("verified", func(a approval) value { return flag(a.Verified) }),
			field("inferred", func(a approval) value { return flag(a.Inferred) }),
			field("reason", func(a approval) value { return words(a.Reason) }),
			field("decided_by", func(a approval) value { return words(a.DecidedBy) }),
			field("decided_at", func(a approval) value { return s.instant(a.DecidedAt) }),
			field("signed_by", func(a approval) value { return words(s.signers(approvals.ApproveVerb, a.Record)) }),
		},
		detail: s.requestDetail,
		empty:  s.noRequests,
		actions: append([]action[approval]{
			{key: "a", name: "approve", help: "approve the request", verb: approvals.ApproveVerb, target: "ID", services: afgOnly, bulk: true,
				example: "12 --yes", why: whyUndecidable, plan: s.approve},
			{key: "x", name: "reject", help: "reject the request, with a reason for the agent", verb: approvals.RejectVerb, target: "ID", services: afgOnly, bulk: true,
				example: `12 --reason "Over this week's budget"`, reason: true, why: whyUndecidable, plan: s.reject},
			s.allowAction(),
			{name: "approvals dismiss", help: "take a request off the queue without deciding it", verb: approvals.DismissVerb, target: "ID", services: afgOnly,
				example: "12", why: whyDecided, plan: s.dismiss},
			{key: "n", name: "approvals add", help: "add a request that was made past the relay", verb: approvals.AddVerb, services: afgOnly,
				example: "12 --agent scout --amount 500", positional: 1, plan: s.addRequest, fields: []ui.Field{
					{Name: "id", Label: "Request id", Help: "the approval_id that AFG gave the agent"},
					{Name: "agent", Label: "Agent", Help: "the id of the agent that asked"},
					{Name: "amount", Label: "Credits", Help: "what the agent says that it asked for", Optional: true},
					{Name: "item", Label: "Item", Help: "what it is for", Optional: true},
				}},
		}, brakeActions[approval](s)...),
	}
}

func hostOf(link string) string {
	if parsed, err := url.Parse(link); err == nil && parsed.Host != "" {
		return parsed.Host
	}
	return link
}

// requestStatus is empty on screen for a plain pending request, which is what the queue is made of.
func (s *session) requestStatus(a domain.Request) ui.Line {
	line := s.standing(approvals.ApproveVerb, a.Record)
	if line[0].Text == string(domain.Pending) && !s.printed {
		line = nil
	}
	for _, doubt := range []struct {
		is   bool
		word string
	}{{!a.Verified, "unverified"}, {a.Inferred, string(domain.Inferred)}} {
		if doubt.is && line != nil {
			line = line.Add(theme.Warn, ", "+doubt.word)
		} else if doubt.is {
			line = ui.Toned(theme.Warn, doubt.word)
		}
	}
	return line
}

// leaves is the agent's balance if the request is approved.
func (s *session) leaves(a domain.Request) ui.Line {
	switch after := s.seen().wallet(a.Account, a.Agent).Amount.Sub(a.Amount); {
	case !a.Open():
		return nil
	case after.Sign() < 0:
		return ui.Toned(theme.Bad, after.Figure(domain.Credits))
	default:
		return ui.Toned(theme.Muted, after.Figure(domain.Credits))
	}
}

func (s *session) signers(verb *provider.Verb, r domain.Record) string {
	var names []string
	for _, a := range actions.OpenOn(s.seen().actions, verb.Group(), r) {
		if a.Status == domain.Signed {
			names = append(names, a.Actor)
		}
	}
	return strings.Join(names, ", ")
}

func whyDecided(a domain.Request) string {
	switch {
	case a.Open():
		return ""
	case a.DecidedBy != "":
		return fmt.Sprintf("request %s is already %s (%s was first)", a.ID, a.Status, a.DecidedBy)
	}
	return fmt.Sprintf("request %s is already %s", a.ID, a.Status)
}

func whyUndecidable(a domain.Request) string {
	if a.Status == domain.Lost {
		return "its id never came back from AFG: look on AFG's own site, then add it by id or dismiss it"
	}
	return whyDecided(a)
}

// requestFacts is what is needed to decide a request. The figures come first and the agent's words after.
func (s *session) requestFacts(a domain.Request, notes facts) (f facts) {
	asks := " asks for "
	if !a.Open() {
		asks = " asked for "
	}
	f.add(ui.Fact{Value: ui.Toned(theme.Strong, a.DisplayName).Fit(min(ui.Text(a.DisplayName).Width(), 40)).Add(theme.Plain, asks).Add(theme.Strong, s.worth(a.Account, a.Amount, a.Unit))})
	f.add(s.underway(approvals.ApproveVerb, a.Record)...)
	if !a.Verified {
		f.warn("Unverified: these details were typed in, and AFG will pay whatever the request really holds.")
	}
	if a.Status == domain.Lost {
		f.say(theme.Bad, "✗ AFG's answer was lost, so this may be pending there under an id that nobody was told.")
	}
	if wallet := s.seen().wallet(a.Account, a.Agent); a.Open() {
		if a.Amount.Above(wallet.Amount) {
			f.warn("The balance does not cover it.")
		}
		if wallet.Status == domain.Paused || wallet.Status == domain.Revoked {
			f.warn("The agent is %s.", wallet.Status)
		}
		f.line("Balance", change(wallet.Amount, wallet.Amount.Sub(a.Amount)))
	}
	f.add(notes...)
	f.text("Item", a.Item)
	if a.Description != a.Item {
		f.text("For", a.Description)
	}
	f.text("URL", a.URL)
	return f
}

func (s *session) requestDetail(ctx context.Context, a domain.Request) (ui.Detail, error) {
	rule, err1 := s.askedBy(ctx, a)
	warnings, background, err2 := s.requestContext(ctx, a)
	if err := cmp.Or(err1, err2); err != nil {
		return ui.Detail{}, err
	}
	f := s.requestFacts(a, slices.Concat(warnings, rule))
	f.line("Asked", s.moment(a.At))
	if !a.Open() {
		f.line("Status", s.requestStatus(a))
		f.text("By", a.DecidedBy)
		f.line("Decided", s.moment(a.DecidedAt))
		f.text("Reason", a.Reason)
	}
	f.add(s.accountFact(a.Account))
	if a.Inferred {
		f.warn("Inferred from a matching spend in the agent's history.")
	}
	f.add(background...)
	return f.titled("Request " + a.ID)
}
