package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/wording"
	"bursar/ui"
)

// requestsDialog shows one request in full, or several with their total and what they leave each agent.
func (s *session) requestsDialog(verb string, rows []domain.Request, notes facts) ui.Dialog {
	d := ui.Dialog{Verb: verb, Title: wording.Capital(verb) + " "}
	if len(rows) == 1 {
		d.Title += "request " + rows[0].ID + "?"
		d.Facts = append(slices.Concat(s.staleness(rows[0].Record), s.requestFacts(rows[0], notes)), s.accountFact(rows[0].Account))
		return d
	}
	f := totalFacts(s, rows)
	if slices.ContainsFunc(rows, func(a domain.Request) bool { return !a.Verified }) {
		f.warn("Some are unverified: AFG will pay whatever they really hold.")
	}
	f.add(notes...)
	f.gap()
	f.add(itemFacts(rows, domain.Request.Label)...)
	if verb == string(approvals.ApproveVerb.Name) {
		f.gap()
		f.add(s.balancesAfter(rows)...)
	}
	d.Title, d.Facts = d.Title+plural(len(rows), "request")+"?", f
	return d
}

func (s *session) balancesAfter(rows []domain.Request) (f facts) {
	for i, a := range rows {
		same := func(b domain.Request) bool { return b.Account == a.Account && b.Agent == a.Agent }
		if slices.IndexFunc(rows, same) < i {
			continue
		}
		before := s.seen().wallet(a.Account, a.Agent).Amount
		after := before
		for _, b := range rows[i:] {
			if same(b) {
				after = after.Sub(b.Amount)
			}
		}
		f.line(a.DisplayName, change(before, after))
	}
	return f
}

func (s *session) nameRequest(a domain.Request) string {
	return fmt.Sprintf("request %s: %s for %s", a.ID, a.Amount.In(a.Unit), a.DisplayName)
}

// secondPerson says, if it is so, that confirming will only sign.
func (s *session) secondPerson(verb *provider.Verb, r domain.Record, verified bool) (f facts) {
	if s.clerk.NeedsTwoPeople(r.Amount, verified) && s.signers(verb, r) == "" {
		f.warn("%s takes two people. Yours is the first signature, and nothing is sent yet.", r.ID)
	}
	return f
}

// approvalNotes returns what to know before approving. Among several requests, each warning names its own.
func (s *session) approvalNotes(ctx context.Context, rows []domain.Request) (notes facts, err error) {
	for _, a := range rows {
		warnings, _, err := s.requestContext(ctx, a)
		if err != nil {
			return nil, err
		}
		if len(rows) == 1 {
			rule, err := s.askedBy(ctx, a)
			return append(warnings, rule...), err
		}
		for _, warning := range warnings {
			warning.Label = ui.Text(a.ID).Fit(min(len(a.ID), 12)).String()
			notes.add(warning)
		}
	}
	return notes, nil
}

func (s *session) approve(ctx context.Context, r request[domain.Request]) (ui.Step, error) {
	notes, err := s.approvalNotes(ctx, r.rows)
	if err != nil {
		return nil, err
	}
	d := s.requestsDialog(string(approvals.ApproveVerb.Name), r.rows, notes)
	for _, a := range r.rows {
		d.Facts = append(d.Facts, s.secondPerson(approvals.ApproveVerb, a.Record, a.Verified)...)
	}
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return decideEach(r.rows, "Approved", "request", s.nameRequest, func(a domain.Request) (domain.JournalEntry, error) { return approvals.Approve(ctx, s.clerk, a) })
	}
	return d, nil
}

func (s *session) reject(_ context.Context, r request[domain.Request]) (ui.Step, error) {
	d := s.requestsDialog(string(approvals.RejectVerb.Name), r.rows, nil)
	d.Facts = slices.DeleteFunc(d.Facts, func(f ui.Fact) bool { return f.Label == "Balance" }) // it does not move
	d.Note = "Reason"
	d.Confirm = func(ctx context.Context, reason string) (ui.Step, error) {
		return decideEach(r.rows, "Rejected", "request", s.nameRequest, func(a domain.Request) (domain.JournalEntry, error) { return approvals.Reject(ctx, s.clerk, a, reason) })
	}
	return d, nil
}

func (s *session) dismiss(_ context.Context, r request[domain.Request]) (ui.Step, error) {
	d := s.requestsDialog(string(approvals.DismissVerb.Name), r.rows, nil)
	d.Facts = append(d.Facts, ui.Fact{}, ui.Fact{Value: ui.Text("Nothing is sent to AFG. The agent is told that the outcome is unknown.")})
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := approvals.Dismiss(ctx, s.clerk, r.row())
		return ui.Toast("Dismissed request " + r.row().ID), err
	}
	return d, nil
}

// addRequest asks for no confirmation, since it sends nothing.
func (s *session) addRequest(ctx context.Context, r request[domain.Request]) (ui.Step, error) {
	amount, err := r.amount("amount")
	if err != nil {
		return nil, err
	}
	added := domain.Request{Record: domain.Record{Account: r.account, ID: r.Values["id"], Agent: r.Values["agent"], Amount: amount}, Item: r.Values["item"]}
	_, err = approvals.Add(ctx, s.clerk, added)
	return ui.Toast("Added request " + added.ID + ", unverified"), err
}
