// Package actiontest is the fixture for tests of actions and approvals: a whole Bursar that reads its services only
// when a test says so, with ways to lose or hold back a service's answer.
package actiontest

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"bursar/clients"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

// LongAfter is longer than any send may take, and than any request may be on its way.
const LongAfter = 5 * time.Minute

// Fixture is a Bursar with one agent, scout, who has 1,000 credits.
type Fixture struct {
	*testing.T
	*app.App
	World   *apptest.World
	Wallets *apptest.Service // where scout has its credits
	Ctx     context.Context
	Owner   actions.Session
	Scout   apptest.Agent

	ahead atomic.Int64 // how far the store's clock is ahead of the real one
}

// New returns a fixture, and makes the test parallel.
func New(t *testing.T) *Fixture {
	t.Parallel()
	f := &Fixture{T: t, World: apptest.New(t, ""), Ctx: t.Context()}
	f.Wallets = f.World.Services[apptest.Wallets]
	f.open()
	f.Scout = f.World.Agent(f.App, "scout", 1000)
	relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.Relay.ServeHTTP(w, r) // looked up at each call, since Restart replaces it
	}))
	t.Cleanup(relay.Close)
	f.Scout.Base = relay.URL + "/" + apptest.Wallets
	return f
}

func (f *Fixture) open() {
	f.App = f.World.Open(func(options *app.Options) {
		options.Now = func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }
	})
	f.Owner = f.Executor.For(apptest.Owner)
}

// Restart closes the Bursar, and opens another on its data.
func (f *Fixture) Restart() {
	f.Helper()
	f.Check(f.Close())
	f.open()
}

// Advance moves the store's clock on, or back.
func (f *Fixture) Advance(d time.Duration) { f.ahead.Add(int64(d)) }

// ReadAfter lets some time pass, and then reads AFG and Agentsor and reconciles.
func (f *Fixture) ReadAfter(d time.Duration) {
	f.Helper()
	f.Advance(d)
	f.Check(f.Refresh(f.Ctx, apptest.Wallets, apptest.Market))
}

// Check ends the test on an error.
func (f *Fixture) Check(err error) {
	f.Helper()
	apptest.Check(f.T, err)
}

// OK is Check for a call whose result is of no interest.
func (f *Fixture) OK(_ any, err error) {
	f.Helper()
	f.Check(err)
}

// Refused ends the test unless there is an error that has these words.
func (f *Fixture) Refused(err error, saying string) {
	f.Helper()
	if err == nil || !strings.Contains(err.Error(), saying) {
		f.Fatalf("got %v, want an error with %q", err, saying)
	}
}

// Get returns a row that must be in the store.
func Get[T domain.Row](f *Fixture, table *store.Table[T], account, id string) T {
	f.Helper()
	row, err := table.Get(f.Ctx, f.Store, account, id)
	f.Check(err)
	return row
}

// Request returns a request as it is stored now.
func (f *Fixture) Request(request domain.Request) domain.Request {
	f.Helper()
	return Get(f, store.Requests, apptest.Wallets, request.ID)
}

// Entry returns a journal entry as it is stored now.
func (f *Fixture) Entry(entry domain.JournalEntry) domain.JournalEntry {
	f.Helper()
	return Get(f, store.Journal, entry.Account, entry.ID)
}

// Agent returns scout as it is stored now.
func (f *Fixture) Agent() domain.Agent {
	f.Helper()
	return Get(f, store.Agents, apptest.Wallets, "scout")
}

// Ask has scout ask for approval through the relay.
func (f *Fixture) Ask(amount int64, item string) domain.Request {
	f.Helper()
	return Get(f, store.Requests, apptest.Wallets, f.Scout.Ask(amount, item))
}

// ApproveOnSite approves a request at AFG itself. Bursar is not told.
func (f *Fixture) ApproveOnSite(request domain.Request) {
	f.Helper()
	f.Check(f.Wallets.AFG.Approve(f.Ctx, clients.ID(request.ID)))
}
