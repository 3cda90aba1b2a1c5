package desk

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// errOvertaken ends an automatic order whose grounds have gone by the time that it is claimed.
var errOvertaken = errors.New("things have changed since, so nothing was sent")

// Enforce sends what the rules and allowances call for, until ctx ends. The duties run side by side, so
// that a long queue of rejections never delays a pause.
func (d *Desk) Enforce(ctx context.Context) {
	var working sync.WaitGroup
	keep := func(least time.Duration, duty func(context.Context) error) {
		working.Go(func() {
			d.Store.Repeat(ctx, least, 2*time.Second, func() {
				if err := duty(ctx); err != nil && ctx.Err() == nil {
					d.Log.Warn("cannot enforce a rule", "error", err)
				}
			})
		})
	}
	keep(200*time.Millisecond, d.tendGuards)
	keep(200*time.Millisecond, d.tendAllowances)
	if slices.ContainsFunc(d.Rules.Rules, func(r rules.Rule) bool { return r.RejectAfter > 0 }) {
		keep(time.Second, d.rejectOverdue)
	}
	working.Wait()
}

func (d *Desk) tendGuards(ctx context.Context) error {
	guards, err := store.RuleStates.List(ctx, d.Store, store.Query{Open: true})
	if err != nil {
		return err
	}
	due := slices.DeleteFunc(slices.Clone(guards), func(g domain.RuleState) bool { return !g.Burst.Due })
	errs := together(due, func(g domain.RuleState) error { return d.pauseForBurst(ctx, g) })
	return errors.Join(append(errs, d.forgetResumed(ctx, guards))...)
}

// overdueReason starts what the agent is told, before the rule's name.
const overdueReason = "Timed out by "

func (d *Desk) rejectOverdue(ctx context.Context) error {
	open, err := store.Requests.List(ctx, d.Store, store.Query{Open: true, Statuses: []domain.Status{domain.Pending}, Reverse: true})
	errs := []error{err}
	for _, request := range open {
		rule, _ := d.Rules.For(request.Account, request.Agent)
		late := rules.Overdue(rule, d.Store.Now().Sub(request.At))
		if late.Verdict != rules.Expire || ctx.Err() != nil {
			continue
		}
		// A rejection that AFG refused is tried again after a minute, and then ever more rarely.
		tries, busy, err := triesOn(ctx, d.Store, request, late.Rule)
		if err == nil && !busy && (len(tries) == 0 || d.Store.Now().Sub(tries[0].At) >= time.Minute<<min(len(tries)-1, 20)) {
			_, err = d.automatic(late.Rule).Reject(ctx, request, overdueReason+late.Rule+": "+late.Why)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// triesOn returns an actor's orders on a request, newest first, and whether any order is in the way of another.
func triesOn(ctx context.Context, r store.Reader, request domain.Request, actor string) (tries []domain.JournalEntry, busy bool, err error) {
	orders, err := store.Journal.List(ctx, r, store.Query{Account: request.Account, Match: store.Match{store.Subject: requestNoun + "/" + request.ID}, Since: request.At})
	busy = Blocked(orders) != nil
	return slices.DeleteFunc(orders, func(a domain.JournalEntry) bool { return a.Actor != actor }), busy, err
}

// atOnce is how many orders are on their way together when there are many to send.
const atOnce = 16

// together calls do for each item, several at a time, and returns the results in the items' order.
func together[T, R any](items []T, do func(T) R) []R {
	results, places := make([]R, len(items)), make(chan struct{}, atOnce)
	var working sync.WaitGroup
	for i, item := range items {
		places <- struct{}{}
		working.Go(func() {
			defer func() { <-places }()
			results[i] = do(item)
		})
	}
	working.Wait()
	return results
}
