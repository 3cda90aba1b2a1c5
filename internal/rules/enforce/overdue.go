package enforce

import (
	"context"
	"errors"
	"slices"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// overdueReason starts what the agent is told, before the rule's name.
const overdueReason = "Timed out by "

// rejectOverdue rejects the requests that have waited longer than their rule's reject_after.
func (e *Enforcer) rejectOverdue(ctx context.Context) error {
	set := e.Rules()
	if !slices.ContainsFunc(set.Rules, func(rule rules.Rule) bool { return rule.RejectAfter > 0 }) {
		return nil
	}
	pending, err := store.Requests.List(ctx, e.store, store.Query{
		Open:     true,
		Statuses: []domain.Status{domain.Pending},
		Reverse:  true,
	})
	errs := []error{err}
	for _, request := range pending {
		rule, _ := set.For(e.RequestCaller(request))
		late := rules.Overdue(rule, e.store.Now().Sub(request.At))
		if late.Verdict == rules.Expire && ctx.Err() == nil {
			errs = append(errs, e.reject(ctx, request, late))
		}
	}
	return errors.Join(errs...)
}

// reject rejects one overdue request. If the service refuses that, it is tried again after a minute, then
// after two, four and so on.
func (e *Enforcer) reject(ctx context.Context, request domain.Request, late rules.Decision) error {
	tries, blocked, err := triesOn(ctx, e.store, request, late.Rule)
	if err != nil || blocked {
		return err
	}
	if len(tries) > 0 && e.store.Now().Sub(tries[0].At) < time.Minute<<min(len(tries)-1, 20) {
		return nil
	}
	_, err = approvals.Reject(ctx, e.executor.Automatic(late.Rule), request, overdueReason+late.Rule+": "+late.Why)
	return err
}

// triesOn returns an actor's entries on a request, newest first, and whether anyone's entry blocks another.
func triesOn(
	ctx context.Context,
	r store.Reader,
	request domain.Request,
	actor string,
) (tries []domain.JournalEntry, blocked bool, err error) {
	entries, err := store.Journal.List(ctx, r, store.Query{
		Account: request.Account,
		Match:   store.Match{store.Subject: approvals.Subject(request)},
		Since:   request.At,
	})
	blocked = actions.Blocked(entries) != nil
	tries = slices.DeleteFunc(entries, func(entry domain.JournalEntry) bool { return entry.Actor != actor })
	return tries, blocked, err
}
