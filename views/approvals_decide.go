package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/typed"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s approvalsScreen) actions() []resource.Action[domain.Request] {
	services := s.Providers(provider.KeepsRequests).Titles()
	return []resource.Action[domain.Request]{
		s.approveAction(),
		s.rejectAction(),
		s.allowAction(),
		{
			Name:           "approvals dismiss",
			Help:           "take a request off the queue without deciding it",
			Verb:           approvals.DismissVerb,
			Target:         "ID",
			Needs:          provider.TakesRequests,
			Example:        "12",
			DisabledReason: whyDecided,
			Plan:           s.dismiss,
		},
		{
			Name:       "approvals add",
			Help:       "add a request that was made past the relay",
			Verb:       approvals.AddVerb,
			Needs:      provider.KeepsRequests,
			Example:    "12 --agent scout --amount 500",
			Positional: 1,
			Plan:       s.addRequest,
			Fields: []ui.Field{
				{Name: "id", Label: "Request id", Help: "the approval_id that " + services + " gave the agent"},
				{Name: "agent", Label: "Agent", Help: "the id of the agent that asked"},
				{Name: "amount", Label: "Credits", Help: "what the agent says that it asked for", Optional: true},
				{Name: "item", Label: "Item", Help: "what it is for", Optional: true},
			},
		},
	}
}

func (s approvalsScreen) approveAction() resource.Action[domain.Request] {
	return resource.Action[domain.Request]{
		Name:           "approve",
		Help:           "approve the request",
		Verb:           approvals.ApproveVerb,
		Target:         "ID",
		Needs:          provider.TakesRequests,
		Bulk:           true,
		Example:        "12 --yes",
		DisabledReason: s.whyUndecidable,
		Plan:           s.approve,
	}
}

func (s approvalsScreen) rejectAction() resource.Action[domain.Request] {
	return resource.Action[domain.Request]{
		Name:           "reject",
		Help:           "reject the request, with a reason for the agent",
		Verb:           approvals.RejectVerb,
		Target:         "ID",
		Needs:          provider.TakesRequests,
		Bulk:           true,
		Example:        `12 --reason "Over this week's budget"`,
		TakesReason:    true,
		DisabledReason: s.whyNotReject,
		Plan:           s.reject,
	}
}

// dialog shows one request in full, or several with their total and what they leave in each wallet.
func (s approvalsScreen) dialog(verb *provider.Verb, rows []domain.Request, notes display.Facts) ui.Dialog {
	name := string(verb.Name)
	if len(rows) == 1 {
		request := rows[0]
		f := slices.Concat(s.StaleWarning(request.Record), s.requestFacts(request, notes))
		f.Add(s.AccountFact(request.Account))
		return ui.Dialog{Title: wording.Capital(name) + " request " + request.ID + "?", Verb: name, Facts: f}
	}

	f := parts.TotalFacts(s.Session, rows)
	if i := slices.IndexFunc(rows, func(a domain.Request) bool { return !a.Verified }); i >= 0 {
		f.Warn("Some are unverified: %s will pay whatever they really hold.", s.ProviderOf(rows[i].Account).Title)
	}
	f.Add(notes...)
	f.Gap()
	f.Add(parts.ItemFacts(rows, domain.Request.Label)...)
	if verb == approvals.ApproveVerb {
		f.Gap()
		f.Add(s.balancesAfter(rows)...)
	}
	title := wording.Capital(name) + " " + wording.Plural(len(rows), "request") + "?"
	return ui.Dialog{Title: title, Verb: name, Facts: f}
}

// balancesAfter has a line for each wallet: its balance now, and after all the requests among the rows that it pays.
func (s approvalsScreen) balancesAfter(rows []domain.Request) (f display.Facts) {
	for i, a := range rows {
		same := func(b domain.Request) bool { return b.Account == a.Account && b.PaidFrom() == a.PaidFrom() }
		if slices.IndexFunc(rows, same) < i || isForModelCalls(a) {
			continue
		}
		before := s.Snapshot().Wallet(a.Account, a.PaidFrom()).Amount
		after := before
		for _, b := range rows[i:] {
			if same(b) {
				after = after.Sub(b.Amount)
			}
		}
		owner := a.DisplayName
		if a.PaidFrom() != a.Agent {
			owner = a.Account
		}
		f.Line(owner, display.Change(before, after))
	}
	return f
}

func nameRequest(a domain.Request) string {
	switch {
	case a.Raise != nil:
		return fmt.Sprintf("request %s: %s for %s", a.ID, a.Label(), a.DisplayName)
	case a.Kind == domain.KindModelCall:
		return fmt.Sprintf("request %s: a call to %s for %s", a.ID, a.Item, a.DisplayName)
	case hasUnknownPrice(a):
		return fmt.Sprintf("request %s: a %s of unknown price for %s", a.ID, kindOf(a), a.DisplayName)
	}
	return fmt.Sprintf("request %s: %s for %s", a.ID, a.Amount.In(a.Unit), a.DisplayName)
}

// approvalNotes returns what to know before approving. Among several requests, each warning names its own.
func (s approvalsScreen) approvalNotes(ctx context.Context, rows []domain.Request) (notes display.Facts, err error) {
	for _, a := range rows {
		known, err := s.requestContext(ctx, a)
		if err != nil {
			return nil, err
		}
		caller, err := s.callerFacts(ctx, a)
		if err != nil {
			return nil, err
		}
		warnings := s.requestWarnings(a, known)
		if len(rows) == 1 {
			rule, err := s.askedBy(ctx, a)
			return slices.Concat(warnings, caller, s.ifApproved(a), rule), err
		}
		if a.IsHeld() { // what approving does depends on whether it is waited for
			warnings.Add(caller...)
		}
		for _, warning := range warnings {
			if warning.Label != "" {
				warning.Value = slices.Concat(ui.Text(warning.Label+": "), warning.Value)
			}
			warning.Label = parts.ShortID(a.ID)
			notes.Add(warning)
		}
	}
	return notes, nil
}

func (s approvalsScreen) approve(ctx context.Context, in resource.Input[domain.Request]) (ui.Step, error) {
	notes, err := s.approvalNotes(ctx, in.Rows)
	if err != nil {
		return nil, err
	}
	d := s.dialog(approvals.ApproveVerb, in.Rows, notes)
	for _, a := range in.Rows {
		d.Facts = append(d.Facts, s.SecondPersonWarning(domain.NounRequest, a.Record, a.Verified)...)
	}
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		decision := parts.Decision[domain.Request]{
			Past: "Approved",
			Noun: "request",
			Name: nameRequest,
			Decide: func(ctx context.Context, a domain.Request) (domain.JournalEntry, error) {
				return approvals.Approve(ctx, s.Actor, a)
			},
		}
		return decision.ApplyTo(ctx, in.Rows)
	}
	return d, nil
}

// rejectionNotes says what rejecting one request for more at a cap does, and whether calls are waiting for it.
func (s approvalsScreen) rejectionNotes(ctx context.Context, rows []domain.Request) (f display.Facts, err error) {
	if len(rows) > 1 || rows[0].Raise == nil {
		return nil, nil
	}
	awaited, err := s.Store.Awaited(ctx)
	if awaitedRequests(awaited).has(rows[0]) {
		f.Line("Waiting", ui.Toned(theme.Accent, "its calls").Add(theme.Muted, " · they get an error now"))
	}
	return append(f, s.ifRejected(rows[0])...), err
}

func (s approvalsScreen) reject(ctx context.Context, in resource.Input[domain.Request]) (ui.Step, error) {
	notes, err := s.rejectionNotes(ctx, in.Rows)
	if err != nil {
		return nil, err
	}
	d := s.dialog(approvals.RejectVerb, in.Rows, notes)
	d.Facts = slices.DeleteFunc(d.Facts, func(f ui.Fact) bool { return f.Label == "Balance" }) // it does not move
	d.Note = "Reason"
	d.Confirm = func(ctx context.Context, reason string) (ui.Step, error) {
		decision := parts.Decision[domain.Request]{
			Past: "Rejected",
			Noun: "request",
			Name: nameRequest,
			Decide: func(ctx context.Context, a domain.Request) (domain.JournalEntry, error) {
				return approvals.Reject(ctx, s.Actor, a, reason)
			},
		}
		return decision.ApplyTo(ctx, in.Rows)
	}
	return d, nil
}

func (s approvalsScreen) dismiss(_ context.Context, in resource.Input[domain.Request]) (ui.Step, error) {
	d := s.dialog(approvals.DismissVerb, in.Rows, nil)
	service := s.ProviderOf(in.Account).Title
	effect := "Nothing is sent to " + service + ". The agent is told that the outcome is unknown."
	switch {
	case in.Row().Raise != nil:
		effect = "The cap stays as it is, and waiting calls fail. The agent's next call makes a new request."
	case in.Row().IsHeld():
		effect = "Its call is not sent. If the agent sends it again, that makes a new request."
	}
	d.Facts = append(d.Facts, ui.Fact{}, ui.Fact{Value: ui.Text(effect)})
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := approvals.Dismiss(ctx, s.Actor, in.Row())
		return ui.Toast("Dismissed request " + in.Row().ID), err
	}
	return d, nil
}

// addRequest asks for no confirmation, since it sends nothing.
func (s approvalsScreen) addRequest(ctx context.Context, in resource.Input[domain.Request]) (ui.Step, error) {
	amount, err := in.Amount("amount")
	if err != nil {
		return nil, err
	}
	id := typed.ID(in.Values["id"])
	added := domain.Request{
		Record:   domain.Record{Account: in.Account, ID: id, Agent: in.Values["agent"], Amount: amount},
		Purchase: domain.Purchase{Item: in.Values["item"]},
	}
	_, err = approvals.Add(ctx, s.Actor, added)
	return ui.Toast("Added request " + added.ID + ", unverified"), err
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

func (s approvalsScreen) whyUndecidable(a domain.Request) string {
	if a.Status == domain.Lost {
		const advice = "its id never came back from %[1]s: look on %[1]s's own site, then add it by id or dismiss it"
		return fmt.Sprintf(advice, s.ProviderOf(a.Account).Title)
	}
	return whyDecided(a)
}

// whyNotReject lets an approval be taken back for as long as its held call has not been sent.
func (s approvalsScreen) whyNotReject(a domain.Request) string {
	if a.AwaitsCall(s.Store.Now()) {
		return ""
	}
	return s.whyUndecidable(a)
}
