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

// ruled is a running Bursar with one agent, on a clock that a test can move.
type ruled struct {
	*apptest.World
	t     *testing.T
	app   *app.App
	scout apptest.Agent
	owner actions.Session
	ahead atomic.Int64
}

func newRuled(t *testing.T, config string, tune ...func(*app.Options)) *ruled {
	r := &ruled{World: apptest.New(t, config), t: t}
	r.app = r.Start(append(tune, func(o *app.Options) { o.Now = r.now })...)
	r.scout, r.owner = r.Agent(r.app, "scout", 10000), r.app.Executor.For(actions.Local("me", domain.Owner))
	return r
}

func (r *ruled) now() time.Time       { return time.Now().Add(time.Duration(r.ahead.Load())) }
func (r *ruled) skip(d time.Duration) { r.ahead.Add(int64(d)) }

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

func (r *ruled) spend(amount int64, want string) {
	r.t.Helper()
	if status, answer := r.scout.Call(http.MethodPost, "/api/spend", gpuSpend(amount)); outcome(status, answer) != want {
		r.t.Fatalf("a spend of %d gave %d %s, want %s", amount, status, answer, want)
	}
}

// flood sends spends all at once, through each of the agent's doors in turn, and counts the outcomes.
func flood(count int, amount int64, doors ...apptest.Agent) string {
	var (
		mu       sync.Mutex
		sending  sync.WaitGroup
		outcomes = map[string]int{}
	)
	for i := range count {
		sending.Go(func() {
			got := outcome(doors[i%len(doors)].Call(http.MethodPost, "/api/spend", gpuSpend(amount)))
			mu.Lock()
			defer mu.Unlock()
			outcomes[got]++
		})
	}
	sending.Wait()
	return fmt.Sprint(outcomes)
}

func (r *ruled) same(what string, got, want any) {
	r.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		r.t.Fatalf("%s: %v, want %v", what, got, want)
	}
}

func (r *ruled) journal(verb string) []domain.JournalEntry {
	lines, err := store.Journal.List(r.t.Context(), r.app.Store, store.Query{Match: store.Match{store.Kind: verb}})
	apptest.Check(r.t, err)
	return lines
}

// noted waits until the journal's newest line of a verb has the actor and outcome.
func (r *ruled) noted(verb, actor, status string) {
	r.t.Helper()
	apptest.Eventually(r.t, func() string {
		if lines := r.journal(verb); len(lines) == 0 || lines[0].Actor != actor || string(lines[0].Status) != status {
			return fmt.Sprintf("no %s by %s is %s: %+v", verb, actor, status, lines)
		}
		return ""
	})
}

func (r *ruled) request(id string) domain.Request {
	request, err := store.Requests.Get(r.t.Context(), r.app.Store, apptest.Wallets, id)
	apptest.Check(r.t, err)
	return request
}

func (r *ruled) agent(id string) domain.Agent {
	agent, err := store.Agents.Get(r.t.Context(), r.app.Store, apptest.Wallets, id)
	apptest.Check(r.t, err)
	return agent
}

func (r *ruled) did(_ domain.JournalEntry, err error) {
	r.t.Helper()
	apptest.Check(r.t, err)
}

// answerWith has the service give a status to the calls on a path, without carrying them out.
func (r *ruled) answerWith(path string, status int) {
	r.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, request *http.Request, service http.Handler) {
		if !strings.HasSuffix(request.URL.Path, path) {
			service.ServeHTTP(w, request)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		fmt.Fprint(w, `{"error":"no"}`)
	})
}
