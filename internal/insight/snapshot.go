package insight

import (
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// CountLimit is where counting rows stops, so that a long list opens as fast as a short one.
const CountLimit = 10000

// Snapshot is what every screen needs to know besides its own rows. It is never modified.
type Snapshot struct {
	State
	At      time.Time
	Pending int // open requests, up to CountLimit
	// NewestRequest is the highest Seq of any request that this or an earlier snapshot saw waiting.
	NewestRequest int64

	// Hosted and built-in accounts are never added together.
	Hosted  Totals
	Builtin Totals

	version uint64
	wallets map[walletKey]int // places in State.Wallets
}

// readSnapshot reads the snapshot that follows last.
func readSnapshot(ctx context.Context, s *store.Store, readCaps CapReader, last *Snapshot) (*Snapshot, error) {
	snapshot := &Snapshot{At: s.Now(), NewestRequest: last.NewestRequest, version: s.Version()}
	state, err := ReadState(ctx, s, readCaps)
	if err != nil {
		return nil, err
	}
	snapshot.State = state
	snapshot.Hosted = sumTotals(state, false)
	snapshot.Builtin = sumTotals(state, true)
	snapshot.wallets = make(map[walletKey]int, len(state.Wallets))
	for i, wallet := range state.Wallets {
		snapshot.wallets[walletKey{wallet.Account, wallet.ID}] = i
	}

	open := store.Query{Open: true}
	snapshot.Pending, err = store.Requests.Count(ctx, s, open, CountLimit)
	if err != nil || snapshot.Pending == 0 {
		return snapshot, err
	}
	newest, err := store.Requests.First(ctx, s, open, 1)
	if len(newest) > 0 {
		snapshot.NewestRequest = max(snapshot.NewestRequest, newest[0].Seq)
	}
	return snapshot, err
}

// Account returns an account's health, which is empty if there is no such account.
func (s *Snapshot) Account(name string) domain.Health {
	for _, health := range s.Health {
		if health.Name == name {
			return health
		}
	}
	return domain.Health{}
}

// Wallet returns a wallet, which is empty and of unknown balance if there is none.
func (s *Snapshot) Wallet(account, id string) domain.Wallet {
	if i, found := s.wallets[walletKey{account, id}]; found {
		return s.Wallets[i]
	}
	return domain.Wallet{}
}

// IsStale reports whether a row's figures may be out of date.
func (s *Snapshot) IsStale(row domain.Record) bool { return s.Account(row.Account).StaleFor(row.Agent) }

// AllPaused reports whether there are several agents with wallets and all are paused, as after the brake.
func (s *Snapshot) AllPaused() bool {
	isRunning := func(m ModelSpender) bool { return m.Wallets[0].Status == domain.Active }
	if slices.ContainsFunc(s.ModelSpenders, isRunning) {
		return false
	}
	paused := 0
	for _, wallet := range s.Wallets {
		switch {
		case wallet.Status == domain.Paused:
			paused++
		case wallet.Status == domain.Active && wallet.Kind == domain.KindAvailable && wallet.Agent != "":
			return false
		}
	}
	return paused > 1
}
