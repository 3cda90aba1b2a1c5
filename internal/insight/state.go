package insight

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// State is the accounts, the wallets and whatever is open, as one reading found them.
type State struct {
	Health      []domain.Health
	Wallets     []domain.Wallet
	Escrows     []domain.Escrow
	Loans       []domain.Loan
	OpenEntries []domain.JournalEntry
	Relays      []store.Relay // those that are running

	ModelSpenders []ModelSpender // the dearest first
}

// ReadState reads the state. None of it grows with the history.
func ReadState(ctx context.Context, r *store.Store, readCaps CapReader) (s State, err error) {
	open := store.Query{Open: true}
	s.Health, err = r.Health(ctx)
	if err != nil {
		return s, err
	}
	s.Wallets, err = store.Wallets.List(ctx, r, store.Query{})
	if err != nil {
		return s, err
	}
	if err := s.readModelSpenders(ctx, r, readCaps); err != nil {
		return s, err
	}
	s.Escrows, err = store.Escrows.List(ctx, r, open)
	if err != nil {
		return s, err
	}
	s.Loans, err = store.Loans.List(ctx, r, open)
	if err != nil {
		return s, err
	}
	s.Relays, _, err = r.Relays(ctx)
	if err != nil {
		return s, err
	}
	s.OpenEntries, err = store.Journal.List(ctx, r, open)
	return s, err
}
