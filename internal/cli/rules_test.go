package cli_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/test/apptest"
)

func TestTheBrakeFromTheCommandLine(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	for _, id := range []string{"scout", "crawler", "flaky"} {
		s.Agent(a, id, 0)
	}
	apptest.Check(t, a.Close())
	failPauseWith := func(status int) {
		s.Services[apptest.Wallets].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			if r.URL.Path == "/api/agents/flaky/pause" {
				http.Error(w, `{"error":"no"}`, status)
			} else {
				service.ServeHTTP(w, r)
			}
		})
	}
	s.expect(1, "Agentsor has no pause", "brake")
	s.expect(1, "read-only", "--read-only", "brake", "--yes")
	s.expect(2, "takes no --account", "brake", "--yes", "--account", apptest.Wallets)
	failPauseWith(http.StatusBadRequest)
	out := s.expect(1, "Paused 2 of 3 agents", "brake", "--yes")
	if !strings.Contains(out, "✗ could not pause flaky") || !strings.Contains(out, "✓ scout paused") {
		t.Errorf("the report is:\n%s", out)
	}
	s.expect(0, "crawler stays paused", "pause", "crawler", "--yes")
	s.expect(0, "Resumed 1 of 1 agent", "brake", "--release", "--yes")
	s.expect(0, "holds no agent", "brake", "release", "--yes")
	if paused := s.rows(0, "agents", "--status", "paused"); len(paused) != 1 || paused[0].ID != "crawler" {
		t.Errorf("still paused: %+v", paused)
	}
	failPauseWith(http.StatusInternalServerError)
	s.expect(3, "for 1 agent the outcome is unknown", "brake", "--yes")
}

func TestPausingAnAgentThatWasResumedAtAFGSinceTheBrake(t *testing.T) {
	for _, readable := range []bool{true, false} {
		s := newShell(t)
		s.Agent(s.Open(), "scout", 0)
		s.expect(0, "Paused 1 of 1", "brake", "--yes")
		wallets := s.Services[apptest.Wallets]
		apptest.Check(t, wallets.AFG.Resume(t.Context(), "scout"))
		wallets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			if r.Method == http.MethodGet && !readable {
				http.Error(w, `{"error":"no"}`, http.StatusBadRequest)
			} else {
				service.ServeHTTP(w, r)
			}
		})
		s.expect(0, "Paused scout", "pause", "scout", "--yes")
		status, err := wallets.AFG.Status(t.Context(), "scout")
		if err != nil || status.Agent.Status != string(domain.Paused) {
			t.Errorf("readable=%t: at AFG the agent is %q, %v", readable, status.Agent.Status, err)
		}
		s.expect(0, "holds no agent", "brake", "release", "--yes")
	}
}

func TestReplayingHistoryAgainstRules(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	scout := s.Agent(a, "scout", 5000)
	for _, amount := range []int{40, 60, 40, 40, 900} {
		scout.Call(http.MethodPost, "/api/spend", fmt.Sprintf(`{"amount":%d}`, amount))
	}
	pastTheRelay := afg.Spend{Amount: provider.Number(domain.Whole(70))}
	_, err := s.Services[apptest.Wallets].AFG.Spend(t.Context(), scout.Key, pastTheRelay)
	apptest.Check(t, err)
	s.expect(0, "Spent 850 credits", "agents", "spend", "scout", "850", "--yes") // rules do not apply to the owner
	apptest.Check(t, a.Refresh(t.Context()))
	s.expect(0, "Replayed 7 spends. The rules would have changed none.", "rules", "test")

	config, err := os.ReadFile(s.ConfigPath)
	apptest.Check(t, err)
	config = append(config, "[[rule]]\nask_above = 50\ndeny_above = 800\ndaily_cap = 100\n"...)
	apptest.Check(t, os.WriteFile(s.ConfigPath, config, 0o600))
	var changes []struct {
		Amount  json.Number
		Would   string
		Rule    string
		Relayed bool
	}
	replayed := s.expect(0, "[", "rules", "test", "--json", "--since", "1h")
	apptest.Check(t, json.Unmarshal([]byte(replayed), &changes))
	got := map[string]string{}
	for _, c := range changes {
		got[c.Amount.String()] += fmt.Sprint(c.Would, " ", c.Rule, " ", c.Relayed)
	}
	const want = "map[40:ask rule 1 true 60:ask rule 1 true 70:ask rule 1 false 900:deny rule 1 true]"
	if fmt.Sprint(got) != want {
		t.Errorf("the changes are %v, want %s", got, want)
	}
	s.expect(0, "would pass daily_cap = 100", "rules", "test")
	s.expect(0, "nothing was tested", "rules", "test", "--since", "2999-01")
	s.expect(2, "is not a time", "rules", "test", "--since", "soon")
	s.expect(2, "no account is called", "rules", "test", "--account", "nope")
}

func TestAllowingFromTheCommandLine(t *testing.T) {
	s := newShell(t)
	id := s.Agent(s.Start(), "scout", 1000).Ask(100, "GPU hour")
	s.expect(2, "up-to is needed", "allow", id, "--yes")
	s.expect(2, "is not a time", "allow", id, "--up-to", "300", "--until", "later", "--yes")
	s.expect(1, "names no host", "allow", id, "--up-to", "300", "--same", "host", "--yes")
	s.expect(1, "would not cover even this request", "allow", id, "--up-to", "99", "--yes")
	s.expect(0, "Granted allowance 1: 300 credits for scout. Approved request "+id,
		"allow", id, "--up-to", "300", "--until", "7d", "--yes")
	s.expect(0, `"left":200`, "rules", "--json", "--cached")
	s.expect(0, "Withdrew allowance 1", "rules", "withdraw", "1", "--yes")
	s.expect(1, "already withdrawn", "rules", "withdraw", "1", "--yes")
}
