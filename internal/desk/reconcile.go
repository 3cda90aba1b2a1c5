package desk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// evidence is what a target's state says about an action whose outcome is unknown.
type evidence int

const (
	unclear evidence = iota
	happened
	unmoved // there is no sign of it, so far
)

// patience is how long after a send its absence still proves nothing: a delayed request may yet land.
const patience = time.Minute

// hasStatus looks for the status that an action gives. Only those in without show that it did not happen:
// any other, such as revoked after a pause, may have come on top of it.
func hasStatus[T domain.Row](table *store.Table[T], status string, without ...domain.Status) func(context.Context, store.Reader, domain.JournalEntry) (evidence, error) {
	return func(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error) {
		row, err := table.Find(ctx, r, a.Account, a.Target)
		switch found := row.Base().Status; {
		case string(found) == status:
			return happened, err
		case slices.Contains(without, found):
			return unmoved, err
		}
		return unclear, err
	}
}

// thoroughEvery is how often Tend looks at every open request. In between it follows only what is new,
// so that its cost does not grow with the queue.
const thoroughEvery = 30 * time.Second

// Tend reconciles after each change to the store, and every two seconds without one, until ctx ends.
func (d *Desk) Tend(ctx context.Context) {
	var (
		seen     int64
		thorough time.Time
	)
	d.Store.Repeat(ctx, 250*time.Millisecond, 2*time.Second, func() {
		if time.Since(thorough) > thoroughEvery {
			seen, thorough = fromStart, time.Now()
		}
		newest, err := d.reconcile(ctx, seen)
		if err == nil {
			seen = newest
		} else if ctx.Err() == nil {
			d.Log.Error("cannot reconcile", "error", err)
		}
	})
}

const fromStart = -1

// Reconcile settles what is in doubt from what the poller has read. It sends nothing.
func (d *Desk) Reconcile(ctx context.Context) error {
	_, err := d.reconcile(ctx, fromStart)
	return err
}

// reconcile is Reconcile for one who has seen the history up to an entry. It returns the newest.
func (d *Desk) reconcile(ctx context.Context, seen int64) (newest int64, err error) {
	if err := d.Sweep(ctx); err != nil {
		return 0, err
	}
	leads, newest, err := d.leadsAfter(ctx, seen)
	if err != nil {
		return 0, err
	}
	open, err := store.Journal.List(ctx, d.Store, store.Query{Open: true})
	if err != nil {
		return 0, err
	}
	for _, action := range open {
		if action.Status == domain.Unknown && verbs[string(action.Kind)].subject == requestNoun {
			leads[leadOf(action.Record)] = true
		}
		if err := d.revise(ctx, action, judge); err != nil {
			return 0, err
		}
	}
	for l := range leads {
		if err := d.infer(ctx, l); err != nil {
			return 0, err
		}
	}
	return newest, nil
}

// verdict is an outcome and its grounds. The zero verdict leaves an action as it is.
type verdict struct {
	outcome, detail string
	inferred        bool
}

// revise asks for a verdict, and if there is one asks again inside the write that records it. Most of
// the time there is none, and the store is then not written to.
func (d *Desk) revise(ctx context.Context, action domain.JournalEntry, ask func(context.Context, store.Reader, domain.JournalEntry) (verdict, error)) error {
	if v, err := ask(ctx, d.Store, action); err != nil || v.outcome == "" {
		return err
	}
	revised := false
	err := d.Store.Write(ctx, func(tx *store.Tx) (err error) {
		if action, err = store.Journal.Get(ctx, tx, action.Account, action.ID); err != nil || !action.Open {
			return err
		}
		v, err := ask(ctx, tx, action)
		if revised = v.outcome != ""; err != nil || !revised {
			return err
		}
		action.Inferred = v.inferred
		return conclude(ctx, tx, &action, v.outcome, v.detail)
	})
	if err == nil && revised {
		d.log(action)
	}
	return err
}

func judge(ctx context.Context, r store.Reader, a domain.JournalEntry) (verdict, error) {
	v := verbs[string(a.Kind)]
	if a.Status == domain.Signed {
		return lapsed(ctx, r, a)
	}
	if a.Status != domain.Unknown || v.observe == nil {
		return verdict{}, nil
	}
	readAt := r.Now() // of whichever source was read longest ago
	for _, source := range v.sources(a) {
		at, err := r.ReadAt(ctx, source)
		if err != nil || at.Before(a.EndedAt) {
			return verdict{}, err
		}
		if at.Before(readAt) {
			readAt = at
		}
	}
	switch seen, err := v.observe(ctx, r, a); {
	case err != nil:
		return verdict{}, err
	case seen == happened:
		return verdict{string(domain.Done), "The answer was lost, but a later read shows the change. " + a.Detail, true}, nil
	case seen == unmoved && readAt.Sub(a.EndedAt) >= patience:
		return verdict{string(domain.Failed), "The answer was lost, and a read over a minute later shows no such change. " + a.Detail, true}, nil
	}
	return verdict{}, nil
}

// lapsed ends the wait for a second person once the target has been decided in some other way.
func lapsed(ctx context.Context, r store.Reader, a domain.JournalEntry) (verdict, error) {
	var (
		open bool
		err  error
	)
	if a.Kind == Settle {
		var escrow domain.Escrow
		escrow, err = store.Escrows.Find(ctx, r, a.Account, a.Target)
		open = escrow.Open()
	} else {
		var request domain.Request
		request, err = store.Requests.Find(ctx, r, a.Account, a.Target)
		open = request.Open()
	}
	if open || err != nil {
		return verdict{}, err
	}
	return verdict{outcome: string(domain.Signed), detail: "It was decided elsewhere before a second person signed."}, nil
}

// Resolve records the owner's finding on an action whose outcome is unknown.
func (c Clerk) Resolve(ctx context.Context, shown domain.JournalEntry, outcome string) (domain.JournalEntry, error) {
	o := about(Resolve, shown.Record)
	o.Description, o.Note = fmt.Sprintf("%s %s", shown.Kind, shown.Target), outcome
	var action domain.JournalEntry
	o.check = func(ctx context.Context, tx *store.Tx) (err error) {
		if outcome != string(domain.Done) && outcome != string(domain.Failed) {
			return errors.New("an outcome is either done or failed")
		}
		if action, err = store.Journal.Get(ctx, tx, shown.Account, shown.ID); err == nil && action.Status != domain.Unknown {
			return fmt.Errorf("entry %s is %s, not unknown", shown.ID, action.Status)
		}
		return err
	}
	o.record = func(ctx context.Context, tx *store.Tx) error {
		return conclude(ctx, tx, &action, outcome, fmt.Sprintf("Resolved by %s. %s", c.Actor.Name, action.Detail))
	}
	return c.do(ctx, o)
}
