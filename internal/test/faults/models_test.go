//go:build unix

package faults

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/store/postgres/pgtest"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// modelConfig adds an account at a stand-in, whose calls cost $0.20 each, and a daily cap of $0.90.
func modelConfig(host *modelhost.Host) string {
	return fmt.Sprintf(`
[[account]]
name = "claude"
service = "anthropic"
url = %q
secret = "sk-ant-made-up"

[[price]]
model = "test*"
input = 100
output = 500

[[rule]]
agents = ["writer"]
daily_cap = "$0.90"
`, host.URL)
}

// firstJSON reads what a command printed before any warning.
func firstJSON[T any](m *machine, args ...string) (value T) {
	m.t.Helper()
	apptest.Check(m.t, json.NewDecoder(strings.NewReader(m.run(0, "", append(args, "--json")...))).Decode(&value))
	return value
}

func (m *machine) newWriterKey() string {
	return firstJSON[struct{ Key string }](m, "keys", "new", "writer", "--yes").Key
}

// callModel returns the status of a streamed call through the machine's server, or 0 if it broke off.
func (m *machine) callModel(key string) int {
	body := fmt.Sprintf(`{"model":"test-1","max_tokens":200,"stream":true,"messages":[{"content":%q}]}`,
		strings.Repeat("word ", 800))
	url := strings.TrimSuffix(m.scout.Base, wallets) + "claude/v1/messages"
	request, err := http.NewRequestWithContext(m.t.Context(), http.MethodPost, url, strings.NewReader(body))
	if err != nil {
		return 0
	}
	request.Header.Set("X-Api-Key", key)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return 0
	}
	return response.StatusCode
}

func TestKillDuringAModelCall(t *testing.T) {
	host := modelhost.Start(t)
	m := newMachineWith(t, modelConfig(host))
	key := m.newWriterKey()
	server := m.serve()
	gone := make(chan struct{}, 1)
	host.Intercept(modelhost.StopAfter(2, nil, gone))
	go m.callModel(key)
	awaitCalls(t, host, 1)
	m.kill(server)
	<-gone

	for range 2 { // the second process to open the store books nothing more
		rows := firstJSON[[]struct{ Amount json.Number }](m, "history", "--cached", "--filter", "priced:estimated")
		if len(rows) != 1 || !strings.HasPrefix(string(rows[0].Amount), "-0.2") {
			t.Fatalf("the history has %v, want one estimate of about $0.20", rows)
		}
	}
}

func awaitCalls(t *testing.T, host *modelhost.Host, count int) {
	t.Helper()
	apptest.Eventually(t, func() string {
		if got := len(host.Calls()); got != count {
			return fmt.Sprintf("the host got %d calls, want %d", got, count)
		}
		return ""
	})
}

func TestACapOnModelCallsHoldsAcrossPostgresServers(t *testing.T) {
	const calls = 9
	host := modelhost.Start(t)
	a := newMachineWith(t, modelConfig(host)+storeAt(pgtest.New(t)))
	b := a.anotherHost()
	key := a.newWriterKey()
	a.serve()
	b.serve()
	statuses := make(chan int, calls)
	for n := range calls {
		go func() { statuses <- []*machine{a, b}[n%2].callModel(key) }()
	}

	var requests []struct{ ID string }
	apptest.Eventually(t, func() string {
		requests = firstJSON[[]struct{ ID string }](a, "approvals", "--cached", "--account", "claude")
		if len(requests) == 0 {
			return "there is no request"
		}
		return ""
	})
	if len(requests) != 1 || len(host.Calls()) != 5 {
		t.Fatalf("%d calls were sent and made the requests %v, want 5 calls and one", len(host.Calls()), requests)
	}
	b.run(0, "", "approve", requests[0].ID, "--yes")
	for range calls {
		if status := <-statuses; status != http.StatusOK {
			t.Fatalf("a call got %d", status)
		}
	}
}
