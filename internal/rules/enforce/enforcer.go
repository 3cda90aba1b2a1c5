// Package enforce puts the decisions of package rules into effect. It evaluates and records each spend that
// passes the relay, keeps caps and allowances, pauses agents that spend too fast, rejects requests that have
// waited too long, and holds the brake.
package enforce

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Enforcer applies the rules and the stored limits to a store. It is safe for concurrent use.
type Enforcer struct {
	rules    atomic.Pointer[rules.Set]
	store    *store.Store
	executor *actions.Executor
}

// New returns an enforcer on the executor's store, and registers its verbs there.
func New(executor *actions.Executor, set rules.Set) *Enforcer {
	executor.Register(AllowVerb, WithdrawVerb, LimitVerb)
	e := &Enforcer{store: executor.Store, executor: executor}
	e.SetRules(set)
	return e
}

// Rules returns the rules in force.
func (e *Enforcer) Rules() rules.Set { return *e.rules.Load() }

// SetRules replaces the rules, from the next spend on.
func (e *Enforcer) SetRules(set rules.Set) { e.rules.Store(&set) }

// errOvertaken ends an automatic action whose grounds have gone by the time that it is claimed.
var errOvertaken = errors.New("things have changed since, so nothing was sent")

// concurrentSends is how many actions are on their way together when there are many to send.
const concurrentSends = 16

// Run sends what the rules and allowances call for, until ctx ends. Only the process that polls runs it, so
// that each automatic action has one sender. Its jobs run side by side, so that a long queue of rejections
// never delays a pause.
func (e *Enforcer) Run(ctx context.Context) {
	var jobs sync.WaitGroup
	repeat := func(atMostEvery time.Duration, job func(context.Context) error) {
		jobs.Go(func() {
			e.store.Repeat(ctx, atMostEvery, 2*time.Second, func() {
				if err := job(ctx); err != nil && ctx.Err() == nil {
					e.executor.Log.Warn("cannot enforce a rule", "error", err)
				}
			})
		})
	}
	repeat(200*time.Millisecond, e.applyRuleStates)
	repeat(200*time.Millisecond, e.applyAllowances)
	repeat(time.Second, e.rejectOverdue)
	repeat(time.Second, e.expireRaises)
	jobs.Wait()
}

// applyRuleStates pauses the agents that have burst, and takes the brake's mark off those that run again.
func (e *Enforcer) applyRuleStates(ctx context.Context) error {
	states, err := store.RuleStates.List(ctx, e.store, store.Query{Open: true})
	if err != nil {
		return err
	}
	errs := make([]error, len(states))
	var pausing errgroup.Group
	pausing.SetLimit(concurrentSends)
	for i, state := range states {
		if state.Burst.Due {
			pausing.Go(func() error {
				errs[i] = e.pauseForBurst(ctx, state)
				return nil // Wait would keep only the first error
			})
		}
	}
	return errors.Join(pausing.Wait(), errors.Join(errs...), e.unmarkResumed(ctx, states))
}

// ruleStateOf returns what is remembered about an agent, which is nothing at first.
func ruleStateOf(ctx context.Context, r store.Reader, account, agent string) (domain.RuleState, error) {
	state, err := store.RuleStates.Find(ctx, r, account, agent)
	state.Account = account
	state.ID = agent
	state.Agent = agent
	return state, err
}

// lastPauseOrResume returns the newest entry to pause or resume an agent that has one of the outcomes.
func lastPauseOrResume(
	ctx context.Context,
	r store.Reader,
	state domain.RuleState,
	outcomes ...domain.Status,
) (domain.JournalEntry, error) {
	entries, err := store.Journal.List(ctx, r, store.Query{
		Account:  state.Account,
		Match:    store.Match{store.Subject: domain.NounAgent.Subject(state.ID)},
		Statuses: outcomes,
	})
	var last domain.JournalEntry
	for _, entry := range entries {
		if entry.Seq > last.Seq {
			last = entry
		}
	}
	return last, err
}
