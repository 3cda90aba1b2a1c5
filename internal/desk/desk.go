// Package desk is the only way to change anything at a service.
//
// Every change takes one path: the actor's role is checked, the target is compared with what they were
// shown, the change is claimed in the journal and committed, then sent once, and then recorded as done,
// failed or unknown. An unknown outcome is never resent. It blocks the same action until a later read,
// or the owner, settles it.
package desk

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// ErrUnknown marks the error of a change that may or may not have taken effect.
var ErrUnknown = errors.New("the outcome is unknown")

// Desk sends changes for any number of actors. It is safe for concurrent use.
type Desk struct {
	Store    *store.Store
	Accounts connect.Accounts
	Policy   func() Policy // asked at each decision, so that it may change while running; optional
	Rules    rules.Set
	Log      *slog.Logger

	wall func() time.Time // stands in for this host's clock in tests

	mu       sync.Mutex
	closed   bool
	inFlight sync.WaitGroup
}

// Clerk is the desk as one actor sees it.
type Clerk struct {
	desk  *Desk
	Actor Actor
	robot bool // the actor is a rule or an allowance, not a person
}

// For returns the clerk who acts for an actor.
func (d *Desk) For(actor Actor) Clerk { return Clerk{desk: d, Actor: actor} }

// automatic returns the clerk of a rule or an allowance.
func (d *Desk) automatic(name string) Clerk {
	return Clerk{desk: d, Actor: Actor{Name: name, Role: Approver}, robot: true}
}

// Close refuses new changes and waits until those in flight are recorded.
func (d *Desk) Close() {
	d.mu.Lock()
	d.closed = true
	d.mu.Unlock()
	d.inFlight.Wait()
}

func (d *Desk) enter() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return errors.New("this Bursar is shutting down, so nothing was sent")
	}
	d.inFlight.Add(1)
	return nil
}

// sendLimit bounds a send, however its client is set up, so that a claim older than abandonedAfter
// is surely no longer being worked on.
const (
	sendLimit      = time.Minute
	abandonedAfter = 2 * sendLimit
)

// do takes an order through the desk and returns its line in the journal. That is done, or signed if a
// second person is needed; every other outcome is an error.
func (c Clerk) do(ctx context.Context, o order) (domain.JournalEntry, error) {
	d, v := c.desk, verbs[string(o.Kind)]
	if why := c.Barred(string(o.Kind)); why != "" {
		return o.JournalEntry, errors.New(why)
	}
	account := d.Accounts.Named(o.Account)
	if account == nil {
		return o.JournalEntry, fmt.Errorf("no account is called %q, so nothing was sent", o.Account)
	}
	if v.service != "" && account.Service != v.service {
		return o.JournalEntry, fmt.Errorf("%s needs an account on %s, and %q is not one", o.Kind, v.service.Title(), o.Account)
	}
	if err := d.enter(); err != nil {
		return o.JournalEntry, err
	}
	defer d.inFlight.Done()
	if o.prepare != nil {
		if err := o.prepare(ctx, account); err != nil {
			return o.JournalEntry, fmt.Errorf("nothing was sent: %w", err)
		}
	}
	// From the claim on, the change is seen through even if its caller goes away.
	ctx = context.WithoutCancel(ctx)
	began := d.wallTime()
	action, err := c.claim(ctx, o)
	if err != nil || action.Status != domain.Sending {
		return action, err
	}
	// Counted from the claim, so that a process that was frozen meanwhile sends nothing that others may
	// since have given up on and ordered again. Only the wall clock shows the time that a host was suspended.
	left := sendLimit - max(d.Store.Now().Sub(action.At), d.wallTime().Sub(began))
	if left <= 0 {
		return d.finish(ctx, o, action, "", &clients.Error{Kind: clients.Canceled, Message: "Bursar was held up for over a minute, and sent nothing"})
	}
	sendCtx, cancel := context.WithTimeout(ctx, left)
	defer cancel()
	detail, sendErr := o.send(sendCtx, account)
	return d.finish(ctx, o, action, detail, sendErr)
}

func (d *Desk) wallTime() time.Time {
	if d.wall != nil {
		return d.wall()
	}
	return time.Now().Round(0) // without the monotonic reading, which Sub would prefer
}

// claim commits the order to the journal: as being sent, as signed, or as done if there is nothing to send.
func (c Clerk) claim(ctx context.Context, o order) (action domain.JournalEntry, err error) {
	d := c.desk
	action = o.JournalEntry
	action.Actor, action.Subject = c.Actor.Name, subjectOf(string(o.Kind), o.Target)
	if action.Holder, err = d.Store.Holder(ctx); err != nil {
		return action, fmt.Errorf("nothing was sent: %w", err)
	}
	if err := d.Sweep(ctx); err != nil {
		return action, fmt.Errorf("nothing was sent: %w", err)
	}
	var refusal error
	err = d.Store.Write(ctx, func(tx *store.Tx) error {
		open, err := store.Journal.List(ctx, tx, store.Query{Account: o.Account, Match: store.Match{store.Subject: action.Subject}, Open: true})
		if err != nil {
			return err
		}
		action.Status, action.Open, action.At = domain.Sending, true, tx.Now()
		if refusal = Blocked(open); refusal == nil && o.check != nil {
			refusal = o.check(ctx, tx)
		}
		if refusal == nil {
			refusal = c.countersign(o, &action, open)
		}
		if refusal != nil {
			return refusal
		}
		if action.ID, err = nextID(ctx, tx, store.Journal); err != nil {
			return err
		}
		if o.send != nil {
			return store.Journal.Save(ctx, tx, action)
		}
		if o.record != nil {
			if err := o.record(ctx, tx); err != nil {
				return err
			}
		}
		return conclude(ctx, tx, &action, string(domain.Done), "")
	})
	if err != nil && refusal == nil {
		err = fmt.Errorf("nothing was sent, because the journal could not be written: %w", err)
	}
	if err == nil && action.Status != domain.Sending {
		d.log(action)
	}
	return action, err
}

// nextID numbers a row that Bursar itself makes.
func nextID[T domain.Row](ctx context.Context, tx *store.Tx, table *store.Table[T]) (string, error) {
	last, err := table.LastSeq(ctx, tx)
	return strconv.FormatInt(last+1, 10), err
}

// Blocked says why, given the open actions on a subject, nothing more may be sent about it.
func Blocked(open []domain.JournalEntry) error {
	for _, earlier := range open {
		switch earlier.Status {
		case domain.Sending:
			return fmt.Errorf("%s was first: their order to %s %s is being sent", earlier.Actor, earlier.Kind, earlier.Target)
		case domain.Unknown:
			return fmt.Errorf("nothing was sent: for the order by %s to %s %s, %w; %s", earlier.Actor, earlier.Kind, earlier.Target, ErrUnknown, howToResolve(earlier))
		}
	}
	return nil
}

func howToResolve(a domain.JournalEntry) string {
	return fmt.Sprintf("unless a later read settles it, check at the service and resolve entry %s in Audit (bursar resolve %[1]s done|failed)", a.ID)
}

// finish records how a send ended.
func (d *Desk) finish(ctx context.Context, o order, action domain.JournalEntry, detail string, sendErr error) (domain.JournalEntry, error) {
	outcome := domain.Done
	if sendErr != nil {
		outcome, detail = domain.Failed, sendErr.Error()
		if clients.Uncertain(sendErr) {
			outcome = domain.Unknown
		}
	}
	err := d.Store.Write(ctx, func(tx *store.Tx) error {
		stored, err := store.Journal.Get(ctx, tx, action.Account, action.ID)
		if err != nil {
			return err
		}
		action.Target, action.Subject = stored.Target, stored.Subject // see setAside
		switch {
		case outcome == domain.Done && o.record != nil:
			err = o.record(ctx, tx)
		case outcome != domain.Done && o.missed != nil:
			err = o.missed(ctx, tx, string(outcome))
		}
		if refused := verbs[string(action.Kind)].refused; err == nil && outcome == domain.Failed && refused != nil {
			err = refused(ctx, tx, action, sendErr)
		}
		if err != nil {
			return err
		}
		return conclude(ctx, tx, &action, string(outcome), detail)
	})
	if err != nil {
		action.Status = domain.Unknown
	}
	d.log(action)
	switch {
	case err != nil:
		return action, fmt.Errorf("the order to %s %s was sent and ended as %q, but that could not be recorded, so in the journal %w: %w",
			action.Kind, action.Target, outcome, ErrUnknown, err)
	case outcome == domain.Unknown:
		return action, fmt.Errorf("the order to %s was sent, but %w: %w. It will not be sent again; %s",
			phrase(action), ErrUnknown, sendErr, howToResolve(action))
	case outcome == domain.Failed:
		return action, fmt.Errorf("could not %s: %w", phrase(action), sendErr)
	}
	return action, nil
}

// conclude records an outcome, from whichever evidence, together with what it means for the target.
func conclude(ctx context.Context, tx *store.Tx, action *domain.JournalEntry, outcome, detail string) error {
	action.Status, action.Detail, action.Open, action.EndedAt = domain.Status(outcome), detail, outcome == string(domain.Unknown), tx.Now()
	if err := store.Journal.Save(ctx, tx, *action); err != nil {
		return err
	}
	v := verbs[string(action.Kind)]
	if v.apply != nil {
		if err := v.apply(ctx, tx, *action); err != nil {
			return err
		}
	}
	if outcome == string(domain.Done) {
		if err := closeSignatures(ctx, tx, action.Account, action.Subject); err != nil {
			return err
		}
	}
	for _, source := range v.sources(*action) {
		if err := tx.Invalidate(ctx, source); err != nil {
			return err
		}
	}
	return nil
}

func (d *Desk) log(a domain.JournalEntry) {
	d.Log.Info("action", "entry", a.ID, "actor", a.Actor, "action", a.Kind, "account", a.Account, "target", a.Target,
		"amount", a.Amount.String(), "outcome", a.Status)
}
