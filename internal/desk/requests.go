package desk

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Approve lets the request through, as it was shown.
func (c Clerk) Approve(ctx context.Context, shown domain.Request) (domain.JournalEntry, error) {
	return c.do(ctx, approval(shown))
}

func approval(shown domain.Request) order {
	o := onRequest(Approve, shown)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		return "", a.AFG.Approve(ctx, clients.ID(shown.ID))
	}
	return o
}

// Reject turns the request down. AFG takes no reason, so the agent gets it from the relay.
func (c Clerk) Reject(ctx context.Context, shown domain.Request, reason string) (domain.JournalEntry, error) {
	o := onRequest(Reject, shown)
	o.Note = reason
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		return "", a.AFG.Reject(ctx, clients.ID(shown.ID))
	}
	return c.do(ctx, o)
}

// Dismiss takes a request off the queue without deciding it, as when it was decided on AFG's own site.
func (c Clerk) Dismiss(ctx context.Context, shown domain.Request) (domain.JournalEntry, error) {
	o := onRequest(Dismiss, shown)
	o.check = sameRequest(shown, domain.Request.Open)
	return c.do(ctx, o)
}

func onRequest(verb string, shown domain.Request) order {
	o := about(verb, shown.Record)
	o.Description, o.unverified = shown.Label(), !shown.Verified
	o.check = sameRequest(shown, func(a domain.Request) bool { return a.Status == domain.Pending })
	return o
}

// sameRequest is unchanged for a request, whose id may have passed to another of the same amount.
func sameRequest(shown domain.Request, open func(domain.Request) bool) func(context.Context, *store.Tx) error {
	return func(ctx context.Context, tx *store.Tx) error {
		if err := unchanged(store.Requests, requestNoun, shown, open)(ctx, tx); err != nil {
			return err
		}
		stored, err := store.Requests.Get(ctx, tx, shown.Account, shown.ID)
		if err == nil && (stored.Seq != shown.Seq || stored.Label() != shown.Label()) {
			return fmt.Errorf("request %s changed after it was shown: its id now belongs to another, so nothing was sent", shown.ID)
		}
		return err
	}
}

func openOn(ctx context.Context, r store.Reader, request domain.Request) ([]domain.JournalEntry, error) {
	return store.Journal.List(ctx, r, store.Query{Account: request.Account, Match: store.Match{store.Subject: requestNoun + "/" + request.ID}, Open: true})
}

// EndRequest saves a request whose new status did not come from an answer to the desk, and with that
// settles a decision on it that was in doubt.
func EndRequest(ctx context.Context, tx *store.Tx, request domain.Request) error {
	request.DecidedAt = tx.Now()
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}
	open, err := openOn(ctx, tx, request)
	for i := 0; i < len(open) && err == nil; i++ {
		if open[i].Status != domain.Unknown {
			continue
		}
		outcome, grounds := domain.Failed, "The answer was lost, and AFG took a later decision on the request. "
		if request.Inferred {
			grounds = "The answer was lost, but the agent's history shows a matching spend. "
			if open[i].Kind == Approve {
				outcome = domain.Done
			}
		}
		open[i].Inferred = true
		err = conclude(ctx, tx, &open[i], string(outcome), grounds+open[i].Detail)
	}
	return err
}

// AddRequest puts a request that was made past the relay on the queue. Its details are the actor's word.
func (c Clerk) AddRequest(ctx context.Context, request domain.Request) (domain.JournalEntry, error) {
	request.Status, request.Kind, request.Unit, request.Verified = domain.Pending, domain.KindSpend, domain.Credits, false
	o := about(Add, request.Record)
	o.Description = request.Label()
	o.check = func(ctx context.Context, tx *store.Tx) error {
		// One that was dismissed may be added again; one that was decided stays decided.
		stored, err := store.Requests.Find(ctx, tx, request.Account, request.ID)
		if err == nil && stored.ID != "" && stored.Status != domain.Closed {
			return fmt.Errorf("request %s is known already: it is %s", request.ID, stored.Status)
		}
		return err
	}
	o.record = func(ctx context.Context, tx *store.Tx) (err error) {
		if request.AfterSeq, err = store.Transactions.LastSeq(ctx, tx); err != nil {
			return err
		}
		request.At = tx.Now()
		return store.Requests.Save(ctx, tx, request)
	}
	return c.do(ctx, o)
}

// decide makes a request follow its action: decided when that is done, in doubt while that is, and
// pending again if it turns out not to have happened.
func decide(status string) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
		if a.Kind == Approve && a.Status == domain.Failed {
			if err := undraw(ctx, tx, a); err != nil {
				return err
			}
		}
		return store.Requests.Update(ctx, tx, a.Account, a.Target, func(request *domain.Request) {
			switch {
			case a.Status == domain.Done:
				request.Status, request.Reason, request.Inferred = domain.Status(status), a.Note, a.Inferred
				request.DecidedBy, request.DecidedAt = a.Actor, a.EndedAt
				if a.Cosigner != "" {
					request.DecidedBy = a.Cosigner + " and " + a.Actor
				}
			case a.Status == domain.Unknown && request.Open():
				request.Status = domain.Unknown
			case a.Status == domain.Failed && request.Status == domain.Unknown:
				request.Status = domain.Pending
			}
		})
	}
}

// closeRequest takes a request off the queue when AFG says that it is not open there. Any other refusal,
// such as too low a balance or a paused agent, leaves it pending.
func closeRequest(ctx context.Context, tx *store.Tx, a domain.JournalEntry, why error) error {
	var refusal *clients.Error
	if !errors.As(why, &refusal) {
		return nil
	}
	said := strings.ReplaceAll(strings.ToLower(refusal.Code), "_", " ")
	closed := refusal.Kind == clients.NotFound
	for _, sign := range []string{"already", "not pending", "not found"} {
		closed = closed || strings.Contains(said, sign)
	}
	if !closed {
		return nil
	}
	err := store.Requests.Update(ctx, tx, a.Account, a.Target, func(request *domain.Request) {
		if request.Open() {
			request.Status, request.DecidedAt = domain.Closed, tx.Now()
			request.Reason = "AFG no longer holds it open: it was decided elsewhere, or never existed"
		}
	})
	if err != nil {
		return err
	}
	return closeSignatures(ctx, tx, a.Account, a.Subject)
}
