package views

import (
	"context"
	"slices"
	"sync/atomic"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// mostAskedAbout is how many of the newest open requests Audit looks through.
const mostAskedAbout = 500

// openRequests tells Audit which of the spends that became requests still wait.
type openRequests struct {
	store  *store.Store
	newest atomic.Pointer[[]domain.Request]
}

func (o *openRequests) load(ctx context.Context) error {
	newest, err := store.Requests.First(ctx, o.store, store.Query{Open: true}, mostAskedAbout)
	if err == nil {
		o.newest.Store(&newest)
	}
	return err
}

// waits reports whether the request that an entry became is open. The two have the time of the entry's claim.
func (o *openRequests) waits(e domain.JournalEntry) bool {
	newest := o.newest.Load()
	if e.Status != domain.Asked || newest == nil {
		return false
	}
	return slices.ContainsFunc(*newest, func(r domain.Request) bool {
		return r.Account == e.Account && r.Agent == e.Agent && r.At.Equal(e.At)
	})
}
