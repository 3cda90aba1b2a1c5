package poll_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/poll"
	"bursar/internal/provider"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
)

var (
	ctx  = context.Background()
	noon = time.Date(2026, 5, 6, 12, 0, 0, 0, time.UTC)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// afterNoon returns a time as the services write it.
func afterNoon(seconds int) string {
	return noon.Add(time.Duration(seconds) * time.Second).Format(time.RFC3339)
}

// newestFirst joins at most limit rows, which are given oldest first, into a JSON array that has the newest first.
func newestFirst(rows []string, limit int) string {
	rows = slices.Clone(rows)
	slices.Reverse(rows)
	return "[" + strings.Join(rows[:min(len(rows), limit)], ",") + "]"
}

// Answers that stand for a fault. Any other is a body, with its status in front unless that is 200.
const (
	notFound     = `404 {"error":"not_found"}`
	serverError  = `500 {"error":"boom"}`
	unauthorized = `401 {"error":"unauthorized"}`
	webPage      = `<html>Welcome</html>`
	disconnected = "dead"
	hanging      = "hanging"
)

// fakeService answers from text that the tests spell out, with no network and none of the built-in services.
type fakeService struct {
	kind   domain.Service
	name   string // of its account, if that is not named after the service
	watch  []string
	routes func(*http.Request) string

	mu       sync.Mutex
	faults   map[string]string // answers that replace those of routes, by a part of the URL
	once     map[string]func() // by path; runs after the next answer is made, and before it arrives
	requests []*http.Request
	times    []time.Time // of the requests
}

func (s *fakeService) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	s.requests = append(s.requests, r)
	s.times = append(s.times, time.Now())
	answer := s.routes(r)
	for part, fault := range s.faults {
		if strings.Contains(r.URL.RequestURI(), part) {
			answer = fault
		}
	}
	meanwhile := s.once[r.URL.Path]
	delete(s.once, r.URL.Path)
	s.mu.Unlock()
	if meanwhile != nil {
		meanwhile()
	}
	status := http.StatusOK
	switch answer {
	case disconnected:
		return nil, io.ErrClosedPipe
	case hanging:
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	if _, err := fmt.Sscanf(answer, "%d", &status); err == nil {
		answer = answer[4:]
	}
	return &http.Response{
		StatusCode: status,
		Header:     http.Header{},
		Body:       io.NopCloser(strings.NewReader(answer)),
		Request:    r,
	}, nil
}

// change makes a change while no request is being answered.
func (s *fakeService) change(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

// count returns how many requests had this in their URL.
func (s *fakeService) count(part string) (n int) {
	s.change(func() {
		for _, r := range s.requests {
			if strings.Contains(r.URL.RequestURI(), part) {
				n++
			}
		}
	})
	return n
}

type secret struct{}

func (secret) Value(context.Context) (string, error) { return "session=owner-secret", nil }
func (secret) Expire() bool                          { return false }

// testingT is what testing.T and rapid.T have in common.
type testingT interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// fixture is one process's poller. Each account is named after its service.
type fixture struct {
	*poll.Poller
	t          testingT
	skew       atomic.Int64 // how far the store's clock is ahead of the real one
	clockReads atomic.Int64 // how often that clock has been read
}

// newFixture returns a poller with a store of its own.
func newFixture(t *testing.T, services ...*fakeService) *fixture {
	return newFixtureIn(t, t.TempDir(), services...)
}

// newFixtureIn returns a poller on a data folder that others may share.
func newFixtureIn(t testingT, dir string, services ...*fakeService) *fixture {
	return newFixtureWith(t, dir, clients.Options{Unmetered: true}, services...)
}

// newFixtureWith takes the clients' options, and fills in how they reach their services.
func newFixtureWith(t testingT, dir string, options clients.Options, services ...*fakeService) *fixture {
	f := &fixture{t: t, Poller: &poll.Poller{Every: 5 * time.Second, Log: slog.New(slog.DiscardHandler)}}
	o := store.Options{Dir: dir, Scratch: true, Now: func() time.Time {
		f.clockReads.Add(1)
		return time.Now().Add(time.Duration(f.skew.Load()))
	}}
	options.BaseURL = "https://service.test" // never dialled: each client's transport is its fake service
	options.Secret = secret{}
	options.Retries = new(0)
	options.Timeout = 5 * time.Second
	for _, s := range services {
		options.HTTP = s
		connection := provider.Connection{Options: options, WebURL: options.BaseURL, Watch: s.watch}
		account := registry.Providers().Find(s.kind).Connect(cmp.Or(s.name, string(s.kind)), false, connection)
		o.Accounts = append(o.Accounts, account.Account)
		f.Accounts = append(f.Accounts, account)
	}
	f.Store = must(store.Open(ctx, o))
	t.Cleanup(func() { _ = f.Store.Close() })
	return f
}

func (f *fixture) poll() { must(0, f.Refresh(ctx)) }

// run polls in the background until stop is called.
func (f *fixture) run() (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { f.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	f.t.Cleanup(stop)
	return stop
}

func (f *fixture) write(change func(*store.Tx) error) { must(0, f.Store.Write(ctx, change)) }

func (f *fixture) requestPoll(topic domain.Topic, subject string) {
	f.write(func(tx *store.Tx) error {
		return tx.RequestPoll(ctx, domain.Source{Account: f.Accounts[0].Name, Topic: topic, Subject: subject})
	})
}

// rows returns a table's rows, oldest first.
func rows[T domain.Row](f *fixture, table *store.Table[T]) []T {
	return must(table.List(ctx, f.Store, store.Query{Sort: store.At, Reverse: true}))
}

func row[T domain.Row](f *fixture, table *store.Table[T], id string) T {
	return must(table.Get(ctx, f.Store, f.Accounts[0].Name, id))
}

// equal compares two values as they print.
func (f *fixture) equal(what string, got, want any) {
	f.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.t.Fatalf("%s:\n got %.900v\nwant %.900v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// history lists the transactions, oldest first, as in "opening 1,000*, spend -5 x3". A * marks an inferred one, and
// x3 three like ones in a row.
func (f *fixture) history() string {
	var lines []string
	for _, transaction := range rows(f, store.Transactions) {
		line := fmt.Sprintf("%s %s", transaction.Kind, transaction.Amount.Figure(""))
		if transaction.Status == domain.Inferred {
			line += "*"
		}
		lines = append(lines, line)
	}
	var runs []string
	for len(lines) > 0 {
		n := 1
		for n < len(lines) && lines[n] == lines[0] {
			n++
		}
		run := lines[0]
		if n > 1 {
			run += fmt.Sprintf(" x%d", n)
		}
		runs = append(runs, run)
		lines = lines[n:]
	}
	return strings.Join(runs, ", ")
}

// expectHistory polls twice. Each time it expects this history, adding up to the balance.
func (f *fixture) expectHistory(want string) {
	f.t.Helper()
	for range 2 {
		f.poll()
		f.equal("problems", f.health().Problems, "[]")
		f.equal("history", f.history(), want)
		f.equal("sum of the history", sum(rows(f, store.Transactions)), rows(f, store.Wallets)[0].Amount)
	}
}

func (f *fixture) health() domain.Health { return must(f.Store.Health(ctx))[0] }

// dump prints all rows, without the time at which the wallets were read.
func (f *fixture) dump() string {
	wallets := map[string]domain.Wallet{}
	for _, wallet := range rows(f, store.Wallets) {
		wallet.At = noon
		wallets[wallet.Account+wallet.ID] = wallet
	}
	bySeq := func(a, b domain.Wallet) int { return cmp.Compare(a.Seq, b.Seq) }
	return fmt.Sprint(
		slices.SortedFunc(maps.Values(wallets), bySeq),
		rows(f, store.Transactions),
		rows(f, store.Agents),
		rows(f, store.Loans),
		rows(f, store.Escrows),
		rows(f, store.Tasks),
		rows(f, store.Gates),
	)
}

func sum(transactions []domain.Transaction) domain.Amount {
	total := domain.Zero
	for _, transaction := range transactions {
		total = total.Add(transaction.Amount.Or(domain.Zero))
	}
	return total
}
