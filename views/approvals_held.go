package views

import (
	"context"
	"sync/atomic"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// awaitedRequests is the requests that some call is waiting for.
type awaitedRequests map[store.RequestKey]bool

func (a awaitedRequests) has(r domain.Request) bool {
	return r.Open() && a[store.RequestKey{Account: r.Account, ID: r.ID}]
}

// waitingCells draws whether anyone waits for a request, from what load has read. That changes with the clock and
// when a process ends, so it is not cached.
type waitingCells struct {
	*resource.Session
	loaded atomic.Pointer[awaitedRequests]
}

func newWaitingCells(s *resource.Session) *waitingCells {
	cells := &waitingCells{Session: s}
	cells.loaded.Store(&awaitedRequests{})
	return cells
}

func (c *waitingCells) load(ctx context.Context) error {
	awaited, err := c.Store.Awaited(ctx)
	if err == nil {
		c.loaded.Store(new(awaitedRequests(awaited)))
	}
	return err
}

// cell is empty for a request of the service's own that nobody waits for, since approving that pays all the same.
func (c *waitingCells) cell(r domain.Request) ui.Line {
	switch {
	case c.loaded.Load().has(r):
		return ui.Toned(theme.Accent, "yes")
	case r.Open() && r.IsHeld():
		return ui.Toned(theme.Muted, "no")
	}
	return nil
}

func (c *waitingCells) value(r domain.Request) export.Value {
	return export.Bool(c.loaded.Load().has(r))
}

// kindOf names what a request is for, as people call it.
func kindOf(r domain.Request) string {
	if r.Kind == domain.KindHire {
		return "hire"
	}
	return string(r.Kind)
}

func requestKind(r domain.Request) ui.Line {
	if !r.IsHeld() {
		return nil
	}
	return ui.Toned(theme.Muted, kindOf(r))
}

func hasSeller(r domain.Request) bool {
	return r.Kind == domain.KindHire || r.Kind == domain.KindEscrow
}

// requestVendor leaves out a vendor that is only the account's service.
func requestVendor(r domain.Request) ui.Line {
	if hasSeller(r) {
		return ui.Toned(theme.Muted, r.Vendor)
	}
	return ui.Toned(theme.Muted, hostOf(r.URL))
}

func hasUnknownPrice(r domain.Request) bool { return r.IsHeld() && !r.Amount.Known() }

func requestAmount(r domain.Request) ui.Line {
	if hasUnknownPrice(r) {
		return ui.Toned(theme.Warn, "unknown")
	}
	if r.Kind == domain.KindModelCall {
		return display.Estimate(display.Short(r.Amount, r.Unit))
	}
	return display.CellOr(r.Amount, r.Unit, "–")
}

// callerFacts says whether anyone waits for an open request, and so what approving it does.
func (s approvalsScreen) callerFacts(ctx context.Context, r domain.Request) (f display.Facts, err error) {
	if r.Status != domain.Pending {
		return nil, nil
	}
	f, err = s.keyWarnings(ctx, r)
	if err != nil {
		return nil, err
	}
	isStopped := len(f) > 0
	if r.IsHeld() && r.KeyID == "" {
		service := s.ProviderOf(r.Account).Title
		f.Say(theme.Muted, "It came without a Bursar key, so only %s can check who sent it.", service)
	}
	awaited, err := s.Store.Awaited(ctx)
	isAwaited := awaitedRequests(awaited).has(r)
	answer := ui.Text("nobody")
	if isAwaited {
		answer = ui.Toned(theme.Accent, "the agent")
	}
	switch {
	case !r.IsHeld() && !isAwaited:
		answer = answer.Add(theme.Muted, " · approving pays all the same")
	case !r.IsHeld(), isStopped:
	case r.Raise != nil && isAwaited:
		answer = ui.Toned(theme.Accent, "its calls").Add(theme.Muted, " · approving lets them through now")
	case r.Raise != nil:
		answer = ui.Text("no call").Add(theme.Muted, " · if approved, its next calls pass")
	case isAwaited:
		answer = answer.Add(theme.Muted, " · approving lets its call through now")
	default:
		answer = answer.Add(theme.Muted, " · if approved, it passes when sent again within 24 hours")
	}
	f.Line("Waiting", answer)
	return f, err
}

// keyWarnings says, if it is so, that the relay would refuse a held call even once it is approved.
func (s approvalsScreen) keyWarnings(ctx context.Context, r domain.Request) (f display.Facts, err error) {
	if r.KeyID == "" || !r.IsHeld() {
		return nil, nil
	}
	holder, err := store.Agents.Find(ctx, s.Store, domain.AllAccounts, r.Agent)
	if err != nil {
		return nil, err
	}
	key, err := store.Keys.Find(ctx, s.Store, domain.AllAccounts, r.KeyID)
	switch {
	case holder.Status == domain.Revoked:
		f.Warn("The agent is revoked, so its call cannot go through.")
	case holder.Status == domain.Paused:
		f.Warn("The agent is paused, so its call cannot go through until it is resumed.")
	case key.Status == domain.Withdrawn:
		f.Warn("The key that it asked with has been withdrawn since.")
	}
	return f, err
}

// callOutcome says whether the call of a decided, held request was sent.
func (s approvalsScreen) callOutcome(r domain.Request) ui.Line {
	switch {
	case !r.IsHeld(), r.Raise != nil:
		return nil
	case r.SentOutcome == domain.Unknown:
		return append(ui.Toned(theme.Bad, "outcome unknown").Add(theme.Plain, "; sent "), s.Moment(r.SentAt)...)
	case !r.SentAt.IsZero():
		return append(ui.Text("sent "), s.Moment(r.SentAt)...)
	case r.AwaitsCall(s.Store.Now()):
		until := s.Moment(r.DecidedAt.Add(domain.ApprovalLifetime))
		return append(ui.Toned(theme.Warn, "not sent yet").Add(theme.Plain, "; the agent may send it until "), until...)
	case r.Status == domain.Approved:
		return ui.Text("never sent; the approval has lapsed")
	}
	return ui.Text("never sent")
}

// hostWord is what two requests have in common when they are alike by host. A hire's seller stands for its host.
func hostWord(r domain.Request) string {
	if hasSeller(r) {
		return "seller"
	}
	return "host"
}
