package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// twoPersonAbove is the amount above which an approval takes two people. Each instance has one person.
const twoPersonAbove = 60

// heldRequest is a request that the relay holds. Its status is what its owner and its agent have been told.
type heldRequest struct {
	name      string         // for the trace, since its id is random
	shown     domain.Request // as it first was, like a dialog that was left open
	order     *order
	status    domain.Status
	decidedAt time.Time
	signer    string // the first of two people
	approver  string
	told      bool // its agent may have heard of the rejection
	lastTry   *try // that used its approval
}

// allowance is one that an owner has granted for the purchases of a tool, or for the hires of the seller.
type allowance struct {
	like  *order
	upTo  int64
	until time.Time
}

func (o *order) oldest(status domain.Status) *heldRequest {
	for _, request := range o.requests {
		if request.status == status {
			return request
		}
	}
	return nil
}

func (w *world) isUsed(request *heldRequest) bool {
	return request.lastTry != nil && !request.lastTry.refused
}

func (w *world) hasExpired(request *heldRequest) bool {
	return w.now.Sub(request.decidedAt) >= domain.ApprovalLifetime
}

func (w *world) awaitsCall(request *heldRequest) bool {
	return request.status == domain.Approved && !w.isUsed(request) && !w.hasExpired(request)
}

// someRequest returns a request that is pending, or approved and waiting for its call; nil if there is none.
func (w *world) someRequest(status domain.Status) *heldRequest {
	found := slices.DeleteFunc(slices.Clone(w.held), func(request *heldRequest) bool {
		return request.status != status || status == domain.Approved && !w.awaitsCall(request)
	})
	if len(found) == 0 {
		return nil
	}
	return pick(w, found)
}

// noticeRequests looks at the queue as the owner would. Whatever is new there came from the order.
func (w *world) noticeRequests(o *order) {
	for _, shown := range must(store.Requests.List(w.ctx, w.store(), store.Query{Account: o.account, Open: true})) {
		if !shown.IsHeld() || w.heldRequest(shown.ID) != nil {
			continue
		}
		amount := whole(shown.Amount.Or(domain.Zero))
		if shown.Agent != o.buyer.name || shown.Kind != o.kind || shown.Item != o.item || amount != o.amount {
			failf("%s is shown as a %s of %q for %s by %s", o.name, shown.Kind, shown.Item, shown.Amount, shown.Agent)
		}
		if earlier := o.oldest(domain.Pending); earlier != nil {
			failf("asked twice: %s did not join %s", o.name, earlier.name)
		}
		request := &heldRequest{
			name:   fmt.Sprint("request ", len(w.held)+1),
			shown:  shown,
			order:  o,
			status: domain.Pending,
		}
		o.requests = append(o.requests, request)
		w.held = append(w.held, request)
		w.log("%s becomes %s", o.name, request.name)
	}
}

func (w *world) heldRequest(id string) *heldRequest {
	for _, request := range w.held {
		if request.shown.ID == id {
			return request
		}
	}
	return nil
}

func (w *world) stored(request *heldRequest) domain.Request {
	return must(store.Requests.Get(w.ctx, w.store(), request.order.account, request.shown.ID))
}

// decideHeld mostly takes a pending request, and now and then one whose dialog is out of date.
func (w *world) decideHeld() {
	request := w.someRequest(domain.Pending)
	if len(w.held) > 0 && w.chance(20) {
		request = pick(w, w.held[max(len(w.held)-5, 0):])
	}
	if request == nil {
		w.placeOrder()
		return
	}
	pick(w, []func(*heldRequest){
		w.approveFully, w.approveFully, w.approveFully, w.approve, w.approve, w.allow, w.allow, w.reject, w.withdraw,
	})(request)
}

// act has the person at some instance do something that sends nothing. It may crash, but meets no network.
func (w *world) act(verb domain.Verb, do func(*instance, actions.Session)) {
	in := w.idle()
	t := w.planFaults(&turn{verb: verb})
	w.runTurn(in, t, func() { do(in, in.Executor.For(actions.Actor{Name: in.name, Role: domain.Owner})) })
}

// noteDecision takes a decision that has been acknowledged.
func (w *world) noteDecision(request *heldRequest, status domain.Status) {
	takenBack := status == domain.Withdrawn && (request.status == status || w.awaitsCall(request))
	if request.status != domain.Pending && !takenBack {
		failf("decided twice: %s was %s, used %t, and is now %s",
			request.name, request.status, w.isUsed(request), status)
	}
	w.counts[fmt.Sprintf("held: %s, then %s", request.status, status)]++
	w.log("%s is %s", request.name, status)
	request.status = status
	request.decidedAt = w.now
}

// approveFully gives a second person the chance to approve, if one is needed.
func (w *world) approveFully(request *heldRequest) {
	for range 3 {
		w.approve(request)
		if request.status != domain.Pending {
			return
		}
	}
}

func (w *world) approve(request *heldRequest) {
	w.act(domain.VerbApprove, func(in *instance, s actions.Session) {
		needsTwo := request.order.amount == 0 || request.order.amount > twoPersonAbove
		entry, err := approvals.Approve(w.ctx, s, request.shown)
		switch {
		case err != nil && request.status == domain.Pending && request.signer != in.name:
			failf("%s could not be approved: %w", request.name, err)
		case err != nil:
		case entry.Status == domain.Signed:
			request.signer = in.name
		case needsTwo && (request.signer == "" || request.signer == in.name):
			failf("approved by one person: %s", request.name)
		case needsTwo:
			w.noteDecision(request, domain.Approved)
			request.approver = request.signer + " and " + in.name
			w.counts["held: approved by two"]++
		default:
			w.noteDecision(request, domain.Approved)
			request.approver = in.name
		}
	})
}

func (w *world) reject(request *heldRequest) {
	w.act(approvals.RejectVerb.Name, func(_ *instance, s actions.Session) {
		_, err := approvals.Reject(w.ctx, s, request.shown, "no")
		if request.status == domain.Pending {
			check(err)
		}
		if err == nil {
			w.noteDecision(request, domain.Rejected)
		}
	})
}

// withdraw is the agent's own doing, through the relay.
func (w *world) withdraw(request *heldRequest) {
	t := &try{order: request.order, bursarKey: request.order.buyer.key}
	mustWork := (request.status == domain.Pending || w.awaitsCall(request)) && !t.bursarKey.isWithdrawn()
	w.act(approvals.WithdrawVerb.Name, func(in *instance, _ actions.Session) {
		answered := false
		defer func() { // a crash may come after the commit
			if !answered && w.stored(request).Status == domain.Withdrawn {
				w.noteDecision(request, domain.Withdrawn)
			}
		}()
		answer := w.serve(in, w.requestOf(w.ctx, t, http.MethodDelete, "/approvals/"+request.shown.ID, ""))
		answered = true
		var told struct{ Status domain.Status }
		if answer.Code == http.StatusOK {
			check(json.Unmarshal(answer.Body.Bytes(), &told))
		}
		if told.Status == domain.Withdrawn {
			w.noteDecision(request, domain.Withdrawn)
		} else if mustWork {
			failf("%s could not be withdrawn: %s", request.name, answer.Body)
		}
	})
}

// withdrawApproved takes a request back between its approval and its call.
func (w *world) withdrawApproved() {
	if request := w.someRequest(domain.Approved); request != nil {
		w.withdraw(request)
	}
}

// allow grants an allowance, which also approves the request. Those are two commits, and a crash may part them.
func (w *world) allow(request *heldRequest) {
	o := request.order
	granted := allowance{like: o, upTo: twoPersonAbove, until: w.now.Add(5 * time.Minute)}
	same := domain.KindSameHost
	if o.account == tools {
		same = domain.KindSameItem
		granted.upTo = 12
	}
	terms := enforce.AllowanceTerms{Same: same, UpTo: domain.Whole(granted.upTo), Until: granted.until}
	w.act(enforce.AllowVerb.Name, func(in *instance, s actions.Session) {
		defer func() {
			for _, stored := range must(store.Allowances.List(w.ctx, w.store(), store.Query{Account: o.account})) {
				if _, known := w.allowances[stored.Name()]; !known {
					w.allowances[stored.Name()] = granted
				}
			}
			if stored := w.stored(request); request.status == domain.Pending && stored.Status == domain.Approved {
				w.noteDecision(request, domain.Approved)
				request.approver = stored.DecidedBy
			}
		}()
		_, err := in.Enforcer.Allow(w.ctx, s, request.shown, terms) // it is refused for a run, or a large sum
		w.log("%s allows the like of %s: error %t", in.name, request.name, err != nil)
	})
}

// withdrawAtAFG takes back a request that AFG keeps, which takes a call to AFG.
func (w *world) withdrawAtAFG() {
	shown, found := someOpen(w, store.Requests, wallets)
	if !found {
		return
	}
	w.decide(approvals.WithdrawVerb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
		at := slices.IndexFunc(w.instances, func(in *instance) bool { return in.Executor == s.Executor })
		if err := w.instances[at].Queue.Withdraw(w.ctx, shown); err != nil {
			return domain.JournalEntry{}, err
		}
		entry := w.instances[at].turn.entry
		return store.Journal.Get(w.ctx, s.Executor.Store, wallets, entry)
	})
}
