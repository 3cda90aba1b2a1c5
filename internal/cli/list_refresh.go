package cli

import (
	"context"

	"bursar/internal/store"
)

// accountsToRead returns the accounts that have a part in a listing, so that no other can slow it down or fail it.
func (l *listing) accountsToRead(ctx context.Context, in instance) (names []string, err error) {
	if l.StoreOnly {
		return nil, nil
	}
	for _, account := range in.Accounts {
		if l.query.Account != "" && l.query.Account != account.Name {
			continue
		}
		shown := l.From(account.Provider)
		if !shown && l.Name == "audit" { // a read may settle an entry whose outcome is unknown
			open, err := store.Journal.Count(ctx, in.Store, store.Query{Account: account.Name, Open: true}, 1)
			if err != nil {
				return nil, err
			}
			shown = open > 0
		}
		if shown {
			names = append(names, account.Name)
		}
	}
	return names, nil
}

// refresh reads the accounts. Only the listing of accounts needs all of each, since it reports every failure.
func (l *listing) refresh(ctx context.Context, in instance, accounts []string) error {
	if l.Name == "accounts" {
		return in.Refresh(ctx, accounts...)
	}
	if err := in.Poller.RefreshFor(ctx, l.Topic, accounts...); err != nil {
		return err
	}
	return in.Reconcile(ctx)
}
