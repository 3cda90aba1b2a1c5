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

func second(n int) string { return noon.Add(time.Duration(n) * time.Second).Format(time.RFC3339) }

// list joins at most limit rows, which are given oldest first, into a JSON array that has the newest first.
func list(rows []string, limit int) string {
	rows = slices.Clone(rows)
	slices.Reverse(rows)
	return "[" + strings.Join(rows[:min(len(rows), limit)], ",") + "]"
}

// Answers that stand for a fault. Any other is a body, with its status in front unless that is 200.
const (
	notFound = `404 {"error":"not_found"}`
	broken   = `500 {"error":"boom"}`
	refused  = `401 {"error":"unauthorized"}`
	webPage  = `<html>Welcome</html>`
	dead     = "dead"
	hanging  = "hanging"
)

// service answers from text that the tests spell out, with no network and none of the built-in services.
type service struct {
	kind   domain.Service
	watch  []string
	routes func(*http.Request) string

	mu     sync.Mutex
	faults map[string]string // by a part of the URL
	once   map[string]func() // run after the next such answer is made, and before it arrives
	asked  []*http.Request
	times  []time.Time
}

func (s *service) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	s.asked, s.times = append(s.asked, r), append(s.times, time.Now())
	answer, then := s.routes(r), func() {}
	for part, fault := range s.faults {
		if strings.Contains(r.URL.RequestURI(), part) {
			answer = fault
		}
	}
	if run := s.once[r.URL.Path]; run != nil {
		then = run
		delete(s.once, r.URL.Path)
	}
	s.mu.Unlock()
	then()
	status := http.StatusOK
	switch answer {
	case dead:
		return nil, io.ErrClosedPipe
	case hanging:
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	if _, err := fmt.Sscanf(answer, "%d", &status); err == nil {
		answer = answer[4:]
	}
	return &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(answer)), Request: r}, nil
}

func (s *service) change(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

// count returns how many requests had this in their URL.
func (s *service) count(part string) (n int) {
	s.change(func() {
		for _, r := range s.asked {
			n += min(strings.Count(r.URL.RequestURI(), part), 1)
		}
	})
	return n
}

type secret struct{}

func (secret) Value(context.Context) (string, error) { return "session=owner-secret", nil }
func (secret) Expire() bool                          { return false }

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// world is one process's poller. Each account is named after its service.
type world struct {
	*poll.Poller
	t     failer
	skew  atomic.Int64 // of the store's clock
	looks atomic.Int64 // at that clock
}

func newWorld(t *testing.T, services ...*service) *world {
	return join(t, t.TempDir(), false, services...)
}

func join(t failer, dir string, metered bool, services ...*service) *world {
	w := &world{t: t, Poller: &poll.Poller{Every: 5 * time.Second, Log: slog.New(slog.DiscardHandler)}}
	o := store.Options{Dir: dir, Scratch: true, Now: func() time.Time {
		w.looks.Add(1)
		return time.Now().Add(time.Duration(w.skew.Load()))
	}}
	for _, s := range services {
		options := clients.Options{BaseURL: "https://service.test", Secret: secret{}, HTTP: s, Unmetered: !metered, Retries: new(0), Timeout: 5 * time.Second}
		connection := provider.Connection{Options: options, WebURL: options.BaseURL, Watch: s.watch}
		account := registry.Providers().Find(s.kind).Connect(string(s.kind), false, connection)
		o.Accounts = append(o.Accounts, account.Account)
		w.Accounts = append(w.Accounts, account)
	}
	w.Store = must(store.Open(ctx, o))
	t.Cleanup(func() { _ = w.Store.Close() })
	return w
}

func (w *world) poll() { must(0, w.Refresh(ctx)) }

// run polls in the background until stop is called.
func (w *world) run() (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { w.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	w.t.Cleanup(stop)
	return stop
}

func (w *world) write(change func(*store.Tx) error) { must(0, w.Store.Write(ctx, change)) }

func (w *world) want(topic domain.Topic, subject string) {
	w.write(func(tx *store.Tx) error {
		return tx.RequestPoll(ctx, domain.Source{Account: w.Accounts[0].Name, Topic: topic, Subject: subject})
	})
}

func rows[T domain.Row](w *world, table *store.Table[T]) []T {
	return must(table.List(ctx, w.Store, store.Query{Sort: store.At, Reverse: true}))
}

func row[T domain.Row](w *world, table *store.Table[T], id string) T {
	return must(table.Get(ctx, w.Store, w.Accounts[0].Name, id))
}

func (w *world) is(what string, got, want any) {
	w.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		w.t.Fatalf("%s:\n got %.900v\nwant %.900v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// history spells the entries out, oldest first, with runs of like ones counted.
func (w *world) history() string {
	var lines, runs []string
	for _, e := range rows(w, store.Transactions) {
		lines = append(lines, string(e.Kind+" ")+e.Amount.Figure("")+map[string]string{string(domain.Inferred): "*"}[string(e.Status)])
	}
	for len(lines) > 0 {
		n := slices.IndexFunc(append(lines, ""), func(line string) bool { return line != lines[0] })
		runs, lines = append(runs, strings.TrimSuffix(fmt.Sprintf("%s x%d", lines[0], n), " x1")), lines[n:]
	}
	return strings.Join(runs, ", ")
}

// books polls twice, and expects this history each time, adding up to the balance. A * marks an inferred row.
func (w *world) books(want string) {
	w.t.Helper()
	for range 2 {
		w.poll()
		w.is("problems", w.health().Problems, "[]")
		w.is("history", w.history(), want)
		w.is("sum of the history", sum(rows(w, store.Transactions)), rows(w, store.Wallets)[0].Amount)
	}
}

func (w *world) health() domain.Health { return must(w.Store.Health(ctx))[0] }

// everything spells out all rows, less the time at which the wallets were read.
func (w *world) everything() string {
	wallets := map[string]domain.Wallet{}
	for _, wallet := range rows(w, store.Wallets) {
		wallet.At = noon
		wallets[wallet.Account+wallet.ID] = wallet
	}
	return fmt.Sprint(slices.SortedFunc(maps.Values(wallets), func(a, b domain.Wallet) int { return cmp.Compare(a.Seq, b.Seq) }),
		rows(w, store.Transactions), rows(w, store.Agents), rows(w, store.Loans), rows(w, store.Escrows), rows(w, store.Tasks), rows(w, store.Gates))
}

func sum(transactions []domain.Transaction) domain.Amount {
	total := domain.Zero
	for _, transaction := range transactions {
		total = total.Add(transaction.Amount.Or(domain.Zero))
	}
	return total
}
