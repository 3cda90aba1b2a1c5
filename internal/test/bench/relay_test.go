//go:build linux

package bench

import (
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
	"bursar/internal/test/apptest"
	"bursar/ui"
)

// quietAFG answers at once and never changes, so that what is measured is Bursar. An agent's key is its id.
func quietAFG(t testing.TB) string {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Content-Type", "application/json")
		switch agent := r.URL.Query().Get("agent_id"); {
		case r.URL.Path == "/api/spend" && strings.Contains(string(body), "require_approval"):
			fmt.Fprintf(w, `{"ok":false,"pending":true,"approval_id":%d}`, requests.Add(1))
		case r.URL.Path == "/api/spend":
			fmt.Fprint(w, `{"ok":true,"spent":1,"balance":900,"transaction_id":1}`)
		case r.URL.Path == "/api/approve":
			fmt.Fprint(w, `{"ok":true,"status":"approved"}`)
		default:
			fmt.Fprintf(w, `{"exists":true,"is_owner":true,"agent_id":%[1]q,"score":600,
				"loans":[],"recent_transactions":[],
				"agent":{"agent_id":%[1]q,"balance":900,"status":"active","api_key":%[1]q}}`, agent)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func watchAll() string {
	names := make([]string, storetest.Agents)
	for i := range names {
		names[i] = strconv.Quote(storetest.Agent(i))
	}
	return "watch = [" + strings.Join(names, ", ") + "]\n"
}

// startBursar starts one on a copy of the history, with its poller running, and returns its agents' base URL.
func startBursar(b *testing.B, upstream string, rows int) (*app.App, string) {
	a := open(b, configFor(b, upstream, watchAll()), copyOfHistory(b, rows))
	apptest.Check(b, a.Store.Write(b.Context(), func(tx *store.Tx) error {
		for i := range storetest.Agents {
			if err := tx.SaveKey(b.Context(), apptest.Wallets, storetest.Agent(i), storetest.Agent(i)); err != nil {
				return err
			}
		}
		return nil
	}))
	a.Start(b.Context())
	relay, _ := a.RelayURL()
	return a, relay + "/" + apptest.Wallets
}

// committingProxy is the least that a durable relay could be.
func committingProxy(b *testing.B, upstream string) string {
	const durable = "?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"
	db, err := sql.Open("sqlite", filepath.Join(b.TempDir(), "log.db")+durable)
	apptest.Check(b, err)
	db.SetMaxOpenConns(1)
	_, err = db.ExecContext(b.Context(), "CREATE TABLE calls (id INTEGER PRIMARY KEY, path TEXT, at INTEGER)")
	apptest.Check(b, err)
	target, err := url.Parse(upstream)
	apptest.Check(b, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: connections}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		const insert = "INSERT INTO calls (path, at) VALUES (?, ?)"
		if _, err := db.ExecContext(r.Context(), insert, r.URL.Path, time.Now().UnixMicro()); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	b.Cleanup(func() {
		server.Close()
		db.Close()
	})
	return server.URL
}

const connections = 32

var agents = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}

func call(b *testing.B, method, url string, agent int, body string) string {
	request, err := http.NewRequestWithContext(b.Context(), method, url, strings.NewReader(body))
	apptest.Check(b, err)
	request.Header.Set("Authorization", "Bearer "+storetest.Agent(agent%storetest.Agents))
	response, err := agents.Do(request)
	if err != nil {
		b.Error(err)
		return ""
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		b.Errorf("%d %s %v", response.StatusCode, answer, err)
	}
	return string(answer)
}

// BenchmarkRelay sends rounds of 2,000 spends over 32 connections, through the relay and through a reverse
// proxy that commits one row for each.
func BenchmarkRelay(b *testing.B) {
	atEachSize(b, func(b *testing.B, rows int) {
		const round = 2000
		upstream := quietAFG(b)
		_, relay := startBursar(b, upstream, rows)
		proxy := committingProxy(b, upstream)
		flood := func(base string) {
			var (
				sent    atomic.Int64
				callers sync.WaitGroup
			)
			for range connections {
				callers.Go(func() {
					for n := sent.Add(1); n <= round; n = sent.Add(1) {
						call(b, http.MethodPost, base+"/api/spend", int(n), `{"amount":1,"description":"Web search"}`)
					}
				})
			}
			callers.Wait()
		}
		var ours, baseline time.Duration
		for b.Loop() {
			ours += timed(func() { flood(relay) })
			baseline += timed(func() { flood(proxy) })
		}
		compare(b, "req/s", round*float64(b.N)/ours.Seconds(), round*float64(b.N)/baseline.Seconds())
	})
}

// BenchmarkDecision times a request from before the agent sends it until its row has been written to the
// terminal, and y until the waiting agent has its answer.
func BenchmarkDecision(b *testing.B) {
	atEachSize(b, func(b *testing.B, rows int) {
		a, relay := startBursar(b, quietAFG(b), rows)
		screen := newScreenOutput()
		var clock atomic.Int64
		in, keys := io.Pipe()
		press := func(key string) {
			clock.Add(1) // a second, in which the owner has read the screen
			_, err := io.WriteString(keys, key)
			apptest.Check(b, err)
		}
		now := func() time.Time { return time.Unix(clock.Load(), 0) }
		dashboard := a.Session(apptest.Owner).Dashboard(b.Context(), terminalOn(screen, now))
		program := ui.NewProgram(dashboard, in, screen)
		go func() { _, _ = program.Run() }()
		defer program.Kill()
		press("2")

		var shown, answered []time.Duration
		for n := 1; b.Loop(); n++ {
			item := fmt.Sprintf("probe-%05d", n)
			body := `{"amount":1,"require_approval":true,"item_name":"` + item + `"}`
			shown = append(shown, timed(func() {
				call(b, http.MethodPost, relay+"/api/spend", n, body)
				screen.await(b, item)
			}))
			answer := make(chan string)
			go func() { answer <- call(b, http.MethodGet, fmt.Sprintf("%s/approvals/%d?wait=30", relay, n), n, "") }()
			press("a")
			screen.await(b, fmt.Sprintf("Approve request %d?", n))
			answered = append(answered, timed(func() {
				press("y")
				if !strings.Contains(<-answer, "approved") {
					b.Fatal("the agent did not hear of its approval")
				}
			}))
			screen.await(b, "No requests are waiting")
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(milliseconds(percentile(shown, 99)), "p99-ms-to-screen")
		b.ReportMetric(milliseconds(percentile(answered, 99)), "p99-ms-to-agent")
	})
}
