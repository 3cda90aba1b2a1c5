package app

import (
	"context"

	"bursar/internal/fleet"
	"bursar/internal/store"
)

func openStore(ctx context.Context, o Options, accounts []fleet.Account) (*store.Store, error) {
	return store.Open(ctx, store.Options{Dir: o.Dir, Accounts: accounts, Now: o.Now, Scratch: o.Scratch})
}
