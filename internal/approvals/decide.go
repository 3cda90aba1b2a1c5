package approvals

import (
	"context"
	"errors"
	"fmt"
	"time"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Approve lets a request through, as it was shown.
func Approve(ctx context.Context, s actions.Session, shown domain.Request) (domain.JournalEntry, error) {
	return s.Do(ctx, ApproveOperation(s, shown))
}

// ApproveOperation returns what Approve does, for a caller that adds to it.
func ApproveOperation(s actions.Session, shown domain.Request) actions.Operation {
	op := decision(s, ApproveVerb, shown, func(kind provider.RequestKind) provider.RequestCall { return kind.Approve })
	if shown.IsHeld() || !shown.Verified { // nothing is paid yet, or nobody knows how much
		return op
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return provider.BookKnown(ctx, tx, shown.Payment(entry.Deciders(), entry.At))
	}
	return op
}

// Reject turns a request down. The agent gets the reason from the relay. It also takes back the approval of a held
// call that has not been sent, if that is what was shown.
func Reject(ctx context.Context, s actions.Session, shown domain.Request, reason string) (domain.JournalEntry, error) {
	op := decision(s, RejectVerb, shown, rejectCall)
	op.Entry.Note = reason
	now := s.Executor.Store.Now()
	op.Check = Unchanged(s, shown, func(stored domain.Request) bool {
		return stored.Status == domain.Pending || shown.Status == domain.Approved && CanStop(stored, now)
	})
	return s.Do(ctx, op)
}

func rejectCall(kind provider.RequestKind) provider.RequestCall { return kind.Reject }

// Withdraw takes a request back in the name of the agent that made it. A service that keeps the request is told to
// reject it, so that nobody can approve it there. A held request can be withdrawn until its call is forwarded.
func (q *Queue) Withdraw(ctx context.Context, request domain.Request) error {
	s := q.executor.Automatic("agent " + request.Agent)
	op := decision(s, WithdrawVerb, request, rejectCall)
	op.Check = Unchanged(s, request, func(stored domain.Request) bool { return CanStop(stored, q.store.Now()) })
	_, err := s.Do(ctx, op)
	return err
}

// CanStop reports whether a request can still be rejected or withdrawn.
func CanStop(request domain.Request, now time.Time) bool {
	return request.Status == domain.Pending || request.AwaitsCall(now)
}

// Dismiss takes a request off the queue without deciding it, as when it was decided on the service's own site.
func Dismiss(ctx context.Context, s actions.Session, shown domain.Request) (domain.JournalEntry, error) {
	op := about(DismissVerb, shown)
	op.Check = Unchanged(s, shown, domain.Request.Open)
	return s.Do(ctx, op)
}

func about(verb *provider.Verb, shown domain.Request) actions.Operation {
	op := actions.About(verb, shown.Record)
	op.Entry.Description = shown.Label()
	op.Unverified = !shown.Verified
	return op
}

// decision returns an operation that makes one of the calls of the request's kind, or none for a held request.
func decision(
	s actions.Session,
	verb *provider.Verb,
	shown domain.Request,
	callOf func(provider.RequestKind) provider.RequestCall,
) actions.Operation {
	var kind provider.RequestKind
	op := about(verb, shown)
	op.Prepare = func(_ context.Context, account *provider.Account) error {
		var known bool
		kind, known = account.Provider.RequestKind(shown.Kind)
		if !known {
			return fmt.Errorf("this version of Bursar cannot decide a request of the kind %q on %s",
				shown.Kind, account.Provider.Title)
		}
		return nil
	}
	op.Check = Unchanged(s, shown, func(stored domain.Request) bool { return stored.Status == domain.Pending })
	if shown.IsHeld() {
		return op
	}
	op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
		return "", callOf(kind)(ctx, account, shown)
	}
	op.OnNotDone = func(ctx context.Context, tx *store.Tx, miss actions.Miss) error {
		refusal, refused := errors.AsType[*clients.Error](miss.Cause)
		if miss.Outcome == domain.Failed && refused && kind.IsGone != nil && kind.IsGone(refusal) {
			return closeGone(ctx, tx, miss.Entry)
		}
		return nil
	}
	return op
}

// closeGone takes a request off the queue that its service no longer holds open.
func closeGone(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	account, _ := tx.Account(entry.Account)
	err := store.Requests.Update(ctx, tx, entry.Account, entry.Target, func(request *domain.Request) {
		if !request.Open() {
			return
		}
		request.Status = domain.Closed
		request.DecidedAt = tx.Now()
		request.Reason = account.Traits.Title + " no longer holds it open: it was decided elsewhere, or never existed"
	})
	if err != nil {
		return err
	}
	return actions.CloseSignatures(ctx, tx, entry.Account, entry.Subject)
}

// Unchanged is actions.Unchanged for a request, whose id may have passed to another of the same amount.
func Unchanged(s actions.Session, shown domain.Request, isOpen func(domain.Request) bool) provider.Save {
	sameRow := actions.Unchanged(s, store.Requests, domain.NounRequest, shown, isOpen)
	return func(ctx context.Context, tx *store.Tx) error {
		if err := sameRow(ctx, tx); err != nil {
			return err
		}
		stored, err := store.Requests.Get(ctx, tx, shown.Account, shown.ID)
		if err == nil && (stored.Seq != shown.Seq || stored.Label() != shown.Label()) {
			return fmt.Errorf(
				"request %s changed after it was shown: its id now belongs to another, so nothing was sent", shown.ID)
		}
		return err
	}
}

// Add puts a request that was made past the relay on the queue. Its details are only the actor's word, and
// its kind is the first that its service has.
func Add(ctx context.Context, s actions.Session, request domain.Request) (domain.JournalEntry, error) {
	request.Status = domain.Pending
	request.Unit = domain.Credits
	request.Verified = false
	op := actions.About(AddVerb, request.Record)
	op.Entry.Description = request.Label()
	op.Prepare = func(_ context.Context, account *provider.Account) error {
		request.Kind = account.Provider.Requests[0].Kind
		return nil
	}
	op.Check = func(ctx context.Context, tx *store.Tx) error {
		// One that was dismissed may be added again. One that was decided stays decided.
		stored, err := store.Requests.Find(ctx, tx, request.Account, request.ID)
		if err == nil && stored.ID != "" && stored.Status != domain.Closed {
			return fmt.Errorf("request %s is known already: it is %s", request.ID, stored.Status)
		}
		return err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		newest, err := store.Transactions.LastSeq(ctx, tx)
		if err != nil {
			return err
		}
		request.AfterSeq = newest
		request.At = tx.Now()
		return store.Requests.Save(ctx, tx, request)
	}
	return s.Do(ctx, op)
}
