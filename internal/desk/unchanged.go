package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"bursar/internal/fleet"
	"bursar/internal/store"
)

// unchanged returns a check that the stored row is still open to the action and still what was shown.
// The refusal names who decided first, if it was decided here.
func unchanged[T fleet.Row](table *store.Table[T], noun string, shown T, open func(T) bool) func(context.Context, *store.Tx) error {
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
			by, err := decidedBy(ctx, tx, was.Account, noun+"/"+was.ID)
			return cmp.Or(err, fmt.Errorf("%s %s is already %s%s, so nothing was sent", noun, was.ID, now.Status, by))
		case noun != agentNoun && (!now.Amount.Equal(was.Amount) || now.Agent != was.Agent):
			return fmt.Errorf("%s %s changed after it was shown and is now %s for %s, so nothing was sent", noun, was.ID, now.Amount.In(now.Unit), now.Who)
		}
		return nil
	}
}

func decidedBy(ctx context.Context, r store.Reader, account, subject string) (string, error) {
	last, err := store.Journal.First(ctx, r, store.Query{Account: account, Match: store.Match{store.Subject: subject}, Statuses: []string{fleet.Done}}, 1)
	if len(last) == 0 {
		return "", err
	}
	return fmt.Sprintf(" (%s was first)", last[0].Actor), nil
}
