package app_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

// rulesFixture is a running Bursar with one agent, on a clock that a test can move.
type rulesFixture struct {
	*apptest.World
	t     *testing.T
	app   *app.App
	scout apptest.Agent
	owner actions.Session
	ahead atomic.Int64 // how far its clock is ahead of the real one
}

func newRulesFixture(t *testing.T, config string, tune ...func(*app.Options)) *rulesFixture {
	f := &rulesFixture{World: apptest.New(t, config), t: t}
	f.app = f.Start(append(tune, func(o *app.Options) { o.Now = f.now })...)
	f.scout = f.Agent(f.app, "scout", 10000)
	f.owner = f.app.Executor.For(actions.Local("me", domain.Owner))
	return f
}

func (f *rulesFixture) now() time.Time          { return time.Now().Add(time.Duration(f.ahead.Load())) }
func (f *rulesFixture) advance(d time.Duration) { f.ahead.Add(int64(d)) }

// outcome sums up the answer to a spend in a word.
func outcome(status int, answer string) string {
	for _, word := range []string{"denied_by_rule", "paused_by_rule", "pending", "spent"} {
		if strings.Contains(answer, `"`+word+`"`) {
			return word
		}
	}
	return fmt.Sprint(status)
}

func gpuSpend(amount int64) string {
	return fmt.Sprintf(`{"amount":%d,"item_name":"GPU hour","url":"https://gpu.example.com/a"}`, amount)
}

// spend has scout spend an amount, and expects an outcome.
func (f *rulesFixture) spend(amount int64, want string) {
	f.t.Helper()
	status, answer := f.scout.Call(http.MethodPost, "/api/spend", gpuSpend(amount))
	if outcome(status, answer) != want {
		f.t.Fatalf("a spend of %d gave %d %s, want %s", amount, status, answer, want)
	}
}

// flood sends spends all at once, and counts the outcomes. The callers take turns: each is the same agent at
// another relay.
func flood(count int, amount int64, callers ...apptest.Agent) string {
	var (
		mu       sync.Mutex
		sending  sync.WaitGroup
		outcomes = map[string]int{}
	)
	for i := range count {
		sending.Go(func() {
			got := outcome(callers[i%len(callers)].Call(http.MethodPost, "/api/spend", gpuSpend(amount)))
			mu.Lock()
			defer mu.Unlock()
			outcomes[got]++
		})
	}
	sending.Wait()
	return fmt.Sprint(outcomes)
}

func (f *rulesFixture) equal(what string, got, want any) {
	f.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		f.t.Fatalf("%s: %v, want %v", what, got, want)
	}
}

// journal returns a verb's entries, newest first.
func (f *rulesFixture) journal(verb domain.Verb) []domain.JournalEntry {
	query := store.Query{Match: store.Match{store.Kind: string(verb)}}
	entries, err := store.Journal.List(f.t.Context(), f.app.Store, query)
	apptest.Check(f.t, err)
	return entries
}

// awaitEntry waits until the journal's newest entry of a verb has the actor and outcome.
func (f *rulesFixture) awaitEntry(verb domain.Verb, actor string, status domain.Status) {
	f.t.Helper()
	apptest.Eventually(f.t, func() string {
		entries := f.journal(verb)
		if len(entries) == 0 || entries[0].Actor != actor || entries[0].Status != status {
			return fmt.Sprintf("no %s by %s is %s: %+v", verb, actor, status, entries)
		}
		return ""
	})
}

func (f *rulesFixture) request(id string) domain.Request {
	request, err := store.Requests.Get(f.t.Context(), f.app.Store, apptest.Wallets, id)
	apptest.Check(f.t, err)
	return request
}

func (f *rulesFixture) agent(id string) domain.Agent {
	agent, err := store.Agents.Get(f.t.Context(), f.app.Store, apptest.Wallets, id)
	apptest.Check(f.t, err)
	return agent
}

func (f *rulesFixture) ok(_ domain.JournalEntry, err error) {
	f.t.Helper()
	apptest.Check(f.t, err)
}

// answerWith has the service give a status to the calls on a path, without carrying them out.
func (f *rulesFixture) answerWith(path string, status int) {
	f.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, request *http.Request, service http.Handler) {
		if !strings.HasSuffix(request.URL.Path, path) {
			service.ServeHTTP(w, request)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		fmt.Fprint(w, `{"error":"no"}`)
	})
}
