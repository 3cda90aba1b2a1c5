// Package poll copies the services' state into the store.
//
// What there is to read is itself in the store, as sources: one for each topic of an account, or for
// each agent, user or run. Any process can add a source or ask for one to be read soon; one process
// holds the lock and reads. A read is saved only if nothing overtook it, so a listing command may
// refresh beside the poller without booking anything twice.
package poll

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Poller reads accounts into a store.
type Poller struct {
	Store    *store.Store
	Accounts connect.Accounts
	Every    time.Duration
	Log      *slog.Logger
}

const (
	batchSize = 16 // sources read before one commit
	// retryLock is how often a process that does not poll checks whether the one that did has gone.
	retryLock = time.Second
	// rest keeps a store that changes all the time from being asked for due sources all the time.
	rest = 20 * time.Millisecond
)

// Run polls until ctx ends, whenever this process holds the lock. For as long as it does, it also
// runs the duties: work that exactly one process should do.
func (p *Poller) Run(ctx context.Context, duties ...func(context.Context)) {
	for ctx.Err() == nil {
		lock, err := p.Store.TryLock(ctx, p.lockName())
		if err != nil && ctx.Err() == nil {
			p.Log.Error("cannot take the poller's lock", "error", err)
		}
		if lock != nil {
			p.lead(ctx, lock, duties)
		}
		sleep(ctx, retryLock, nil)
	}
}

// lockName covers the accounts, so that processes with different configs each get theirs polled.
func (p *Poller) lockName() string {
	var names []string
	for _, a := range p.Accounts {
		names = append(names, fmt.Sprintf("{%s %s %t}", a.Name, a.Service, a.Builtin))
	}
	slices.Sort(names)
	return "poll " + strings.Join(names, " ")
}

func (p *Poller) lead(ctx context.Context, lock *store.Lock, duties []func(context.Context)) {
	defer lock.Release()
	p.Log.Info("polling", "accounts", len(p.Accounts))
	ctx, stop := context.WithCancel(ctx)
	var working sync.WaitGroup
	for _, account := range p.Accounts {
		working.Go(func() { p.follow(ctx, account) })
	}
	for _, duty := range duties {
		working.Go(func() { duty(ctx) })
	}
	select {
	case <-ctx.Done():
	case <-lock.Lost:
	}
	stop()
	working.Wait()
}

// follow reads one account's sources as they fall due. Accounts do not wait for each other.
func (p *Poller) follow(ctx context.Context, account *connect.Account) {
	started := false
	for ctx.Err() == nil {
		changed := p.Store.Changed()
		var (
			wait time.Duration
			err  error
		)
		if started {
			wait, err = p.step(ctx, account)
		} else {
			err = p.start(ctx, account, (*store.Tx).RequestPoll)
			started = err == nil
		}
		if err != nil && ctx.Err() == nil {
			p.Log.Error("cannot save what was read", "account", account.Name, "error", err)
			wait, changed = p.Every, nil
		}
		if wait > 0 {
			sleep(ctx, rest, nil)
			sleep(ctx, min(wait, p.Every)-rest, changed)
		}
	}
}

// step reads one batch, or says how long it is until one is due.
func (p *Poller) step(ctx context.Context, account *connect.Account) (wait time.Duration, err error) {
	next, err := p.Store.NextDue(ctx, account.Name)
	if err != nil {
		return 0, err
	}
	var due []store.SourceState
	switch wait = next.Sub(p.Store.Now()); {
	case wait > slowest*p.Every+longestBackoff: // the clock was set back
		due, err = p.Store.Sources(ctx, account.Name)
	case wait > 0:
		return wait, nil
	default:
		due, err = p.Store.Due(ctx, account.Name, batchSize)
	}
	if err != nil || len(due) == 0 {
		return p.Every, err
	}
	_, err = (&round{Poller: p, account: account}).read(ctx, due)
	return 0, err
}

// start adds the sources that the config implies.
func (p *Poller) start(ctx context.Context, account *connect.Account, add func(*store.Tx, context.Context, domain.Source) error) error {
	return p.Store.Write(ctx, func(tx *store.Tx) error {
		for _, t := range topics[account.Service] {
			var subjects []string
			switch t.per {
			case perAccount:
				subjects = []string{""}
			case perWatched:
				subjects = account.Watch
			}
			for _, subject := range subjects {
				if err := add(tx, ctx, domain.Source{Account: account.Name, Topic: t.name, Subject: subject}); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// Refresh reads everything once, from the named accounts or from all. A service's failure is not an
// error here: it is recorded as that account's problem.
func (p *Poller) Refresh(ctx context.Context, accounts ...string) error {
	return p.once(ctx, accounts, true)
}

// CatchUp reads only the sources that were asked for, as after a decision.
func (p *Poller) CatchUp(ctx context.Context, accounts ...string) error {
	return p.once(ctx, accounts, false)
}

func (p *Poller) once(ctx context.Context, names []string, everything bool) error {
	errs := make([]error, len(p.Accounts))
	var reading sync.WaitGroup
	for i, account := range p.Accounts {
		if len(names) == 0 || slices.Contains(names, account.Name) {
			reading.Go(func() { errs[i] = (&round{Poller: p, account: account, thorough: everything}).drain(ctx) })
		}
	}
	reading.Wait()
	return errors.Join(errs...)
}

// sleep waits for d, or less if ctx ends or wake is closed.
func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	case <-wake:
	}
}
