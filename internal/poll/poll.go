// Package poll copies the services' state into the store, by the topics that their providers list.
//
// What there is to read is itself in the store, as sources: one for each topic of an account, or for each
// agent or other id. Any process can add a source or ask for one to be read soon. One process holds the lock and
// reads. A read is saved only if nothing overtook it, so a listing command may refresh beside the poller without
// booking anything twice.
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

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Poller reads accounts into a store.
type Poller struct {
	Store    *store.Store
	Accounts provider.Accounts
	Every    time.Duration
	Log      *slog.Logger
	// UsesRunning has Refresh and CatchUp leave their reads to the process that polls, if there is one.
	UsesRunning bool
}

const (
	batchSize = 16 // sources read before one commit
	// retryLock is how often a process that does not poll checks whether the one that did has gone.
	retryLock = time.Second
	// minSleep keeps a store that changes all the time from being asked for due sources all the time.
	minSleep = 20 * time.Millisecond
)

// Run polls until ctx ends, whenever this process holds the lock. For as long as it does, it also runs the jobs:
// work that exactly one process should do.
func (p *Poller) Run(ctx context.Context, jobs ...func(context.Context)) {
	for ctx.Err() == nil {
		lock, err := p.Store.TryLock(ctx, p.lockName())
		if err != nil && ctx.Err() == nil {
			p.Log.Error("cannot take the poller's lock", "error", err)
		}
		if lock != nil {
			p.runLocked(ctx, lock, jobs)
		}
		sleep(ctx, retryLock, nil)
	}
}

// lockName covers the accounts, so that processes with different configs each get theirs polled. An older
// version on the same store must come to the same name.
func (p *Poller) lockName() string {
	var names []string
	for _, account := range p.Accounts {
		names = append(names, fmt.Sprintf("{%s %s %t}", account.Name, account.Service, account.Builtin))
	}
	slices.Sort(names)
	return "poll " + strings.Join(names, " ")
}

func (p *Poller) runLocked(ctx context.Context, lock *store.Lock, jobs []func(context.Context)) {
	defer lock.Release()
	p.Log.Info("polling", "accounts", len(p.Accounts))
	ctx, stop := context.WithCancel(ctx)
	var working sync.WaitGroup
	for _, account := range p.Accounts {
		working.Go(func() { p.pollAccount(ctx, account) })
	}
	for _, job := range jobs {
		working.Go(func() { job(ctx) })
	}
	select {
	case <-ctx.Done():
	case <-lock.Lost:
	}
	stop()
	working.Wait()
}

// pollAccount reads one account's sources as they fall due. Accounts do not wait for each other.
func (p *Poller) pollAccount(ctx context.Context, account *provider.Account) {
	seeded := false
	for ctx.Err() == nil {
		changed := p.Store.Changed()
		var (
			wait time.Duration
			err  error
		)
		if seeded {
			wait, err = p.readDue(ctx, account)
		} else {
			err = p.addConfiguredSources(ctx, account, (*store.Tx).RequestPoll)
			seeded = err == nil
		}
		if err != nil && ctx.Err() == nil {
			p.Log.Error("cannot save what was read", "account", account.Name, "error", err)
			wait = p.Every
			changed = nil
		}
		if wait > 0 {
			sleep(ctx, minSleep, nil)
			sleep(ctx, min(wait, p.Every)-minSleep, changed)
		}
	}
}

// readDue reads one batch, or says how long it is until one is due.
func (p *Poller) readDue(ctx context.Context, account *provider.Account) (wait time.Duration, err error) {
	next, err := p.Store.NextDue(ctx, account.Name)
	if err != nil {
		return 0, err
	}
	wait = next.Sub(p.Store.Now())
	var due []store.SourceState
	switch {
	case wait > provider.MaxSlowdown*p.Every+longestBackoff: // nothing waits that long, so the clock was set back
		due, err = p.Store.Sources(ctx, account.Name)
	case wait > 0:
		return wait, nil
	default:
		due, err = p.Store.Due(ctx, account.Name, batchSize)
	}
	if err != nil || len(due) == 0 {
		return p.Every, err
	}
	_, err = (&round{poller: p, account: account}).readBatch(ctx, due)
	return 0, err
}

// addConfiguredSources adds a source for each topic of the account, and for each agent that the config watches.
func (p *Poller) addConfiguredSources(
	ctx context.Context,
	account *provider.Account,
	add func(*store.Tx, context.Context, domain.Source) error,
) error {
	return p.Store.Write(ctx, func(tx *store.Tx) error {
		for _, topic := range account.Provider.Topics {
			var subjects []string
			switch topic.Scope {
			case provider.PerAccount:
				subjects = []string{""}
			case provider.PerAgent:
				subjects = account.Watch
			}
			for _, subject := range subjects {
				source := domain.Source{Account: account.Name, Topic: topic.Name, Subject: subject}
				if err := add(tx, ctx, source); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// Refresh reads everything once, from the named accounts or from all. A service's failure is not an error here:
// it is recorded as that account's problem.
func (p *Poller) Refresh(ctx context.Context, accounts ...string) error {
	return p.readOnce(ctx, accounts, true)
}

// CatchUp reads only the sources that were asked for, as after a decision.
func (p *Poller) CatchUp(ctx context.Context, accounts ...string) error {
	return p.readOnce(ctx, accounts, false)
}

func (p *Poller) readOnce(ctx context.Context, names []string, everything bool) error {
	errs := make([]error, len(p.Accounts))
	var reading sync.WaitGroup
	for i, account := range p.Accounts {
		if len(names) == 0 || slices.Contains(names, account.Name) {
			reading.Go(func() { errs[i] = (&round{poller: p, account: account, thorough: everything}).readAll(ctx) })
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
