package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// unchanged returns a check that the stored row is still open to the action and still what was shown.
// The refusal names who decided first, if it was decided here.
func unchanged[T domain.Row](table *store.Table[T], noun string, shown T, open func(T) bool) func(context.Context, *store.Tx) error {
	was := shown.Base()
	return func(ctx context.Context, tx *store.Tx) error {
		stored, err := table.Get(ctx, tx, was.Account, was.ID)
		now := stored.Base()
		switch {
		case errors.Is(err, store.ErrNotFound):
			return fmt.Errorf("%s %s is gone, so nothing was sent", noun, was.ID)
		case err != nil:
			return err
		case !open(stored):
			by, err := decidedBy(ctx, tx, noun, now)
			return cmp.Or(err, fmt.Errorf("%s %s is already %s%s, so nothing was sent", noun, was.ID, now.Status, by))
		case noun != agentNoun && (!now.Amount.Equal(was.Amount) || now.Agent != was.Agent):
			return fmt.Errorf("%s %s changed after it was shown and is now %s for %s, so nothing was sent", noun, was.ID, now.Amount.In(now.Unit), now.DisplayName)
		}
		return nil
	}
}

// causes has the verb that gives a noun a status. Any other status comes about at the service, or by itself.
var causes = map[[2]string]string{
	{requestNoun, string(domain.Approved)}:     Approve,
	{requestNoun, string(domain.Rejected)}:     Reject,
	{requestNoun, string(domain.Closed)}:       Dismiss,
	{agentNoun, string(domain.Paused)}:         Pause,
	{agentNoun, string(domain.Revoked)}:        Revoke,
	{agentNoun, string(domain.Enrolled)}:       Enrol,
	{loanNoun, string(domain.Repaid)}:          Repay,
	{escrowNoun, string(domain.Settled)}:       Settle,
	{escrowNoun, string(domain.Refunded)}:      Refund,
	{taskNoun, string(domain.Cancelled)}:       Cancel,
	{allowanceNoun, string(domain.Withdrawn)}:  Withdraw,
	{creditAccountNoun, string(domain.Closed)}: CloseAccount,
}

// decidedBy names whoever gave the row its status, if the last order done on it is one that does.
func decidedBy(ctx context.Context, r store.Reader, noun string, row domain.Record) (string, error) {
	verb, ours := causes[[2]string{noun, string(row.Status)}]
	if !ours {
		return "", nil
	}
	last, err := store.Journal.First(ctx, r, store.Query{
		Account: row.Account, Match: store.Match{store.Subject: subjectOf(verb, row.ID)}, Statuses: []domain.Status{domain.Done},
	}, 1)
	if len(last) == 0 || string(last[0].Kind) != verb {
		return "", err
	}
	return fmt.Sprintf(" (%s was first)", last[0].Actor), nil
}
