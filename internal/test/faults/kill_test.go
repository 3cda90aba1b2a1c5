//go:build unix

package faults

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

func TestKillDuringAnApproval(t *testing.T) {
	for _, applied := range []bool{false, true} {
		t.Run(fmt.Sprint("applied=", applied), func(t *testing.T) {
			m := newMachine(t)
			server := m.serve()
			id := m.scout.Ask(50, "GPU hour")
			m.kill(server)

			arrived := m.neverAnswer(wallets, "/api/approve", applied)
			approving, _ := m.start("approve", id, "--yes")
			<-arrived
			m.kill(approving)

			entry := m.onlyID("audit", "unknown")
			m.onlyID("approvals", "unknown")
			if applied {
				m.run(0, "approved", "approvals", "--account", wallets) // the history shows it
				m.run(1, "approved", "approve", id, "--yes")
				m.expectCalls("POST /api/approve", 1, "950")
				return
			}
			m.run(3, "unknown", "approve", id, "--yes")
			m.run(3, "unknown", "reject", id, "--yes")
			m.expectCalls("POST /api/approve", 1, "1000")
			m.run(0, "", "resolve", entry, "failed", "--yes")
			m.run(0, "", "approve", id, "--yes")
			m.expectCalls("POST /api/approve", 2, "950")
		})
	}
}

func TestKillDuringARelayedSpend(t *testing.T) {
	const body = `{"amount":50,"item_name":"GPU hour","require_approval":true}`
	m := newMachine(t)
	server := m.serve()
	arrived := m.neverAnswer(wallets, "/api/spend", true)
	url := m.scout.Base + "/api/spend"
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	apptest.Check(t, err)
	request.Header.Set("Authorization", "Bearer "+m.scout.Key)
	request.Header.Set("Idempotency-Key", "once")
	go func() {
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
		}
	}()
	<-arrived
	m.kill(server)

	m.serve()
	m.onlyID("approvals", "lost")
	status, answer := m.scout.Call(http.MethodPost, "/api/spend", body, "Idempotency-Key", "once")
	if status != http.StatusBadGateway || !strings.Contains(answer, "outcome_unknown") {
		t.Fatalf("the retry got %d %s", status, answer)
	}
	m.expectCalls("POST /api/spend", 1, "1000")
}
