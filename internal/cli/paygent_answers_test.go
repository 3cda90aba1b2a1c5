package cli_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"bursar/internal/test/apptest"
)

// usageFile holds one event of the user u1 on the model a, at the present time.
func (s *shell) usageFile(id string, tokens int) string {
	const event = `[{"id":%q,"user_id":"u1","timestamp":%q,"model":"a","total_tokens":%d,"cost_total":1}]`
	return s.fileOf(fmt.Sprintf(event, id, time.Now().UTC().Format(time.RFC3339), tokens))
}

func TestAPaygentAnswerMustShowTheChange(t *testing.T) {
	s := newShell(t)
	budgets := s.Services[apptest.Budgets]
	s.expect(0, "Created", "plans", "create", "pro", "--per-period", "10", "--default-rate", "1/2", "--yes")
	s.expect(0, "Created", "users", "create", "u1", "--yes")
	s.expect(2, "default rate cannot be removed", "plans", "edit", "pro", "--default-rate", "", "--yes")
	plans, err := budgets.Paygent.Plans(t.Context())
	apptest.Check(t, err)
	unchanged, err := json.Marshal(plans[0])
	apptest.Check(t, err)

	s.answerWith(apptest.Budgets, "PATCH", http.StatusOK, string(unchanged))
	s.expect(1, "not with the limit per period", "plans", "edit", "pro", "--per-period", "", "--yes")
	s.expect(1, "token limit for a or estimate", "plans", "edit", "pro",
		"--model-tokens", "a=5", "--estimate", "--yes")

	s.answerWith(apptest.Budgets, "POST", http.StatusCreated, `{"plans":[{"id":"p2","name":"free"}]}`)
	s.expect(1, "not with the limit per session", "plans", "create", "free", "--per-session", "1", "--yes")
	s.answerWith(apptest.Budgets, "POST", http.StatusOK, `{"external_user_id":"u1","plan_name":"free"}`)
	s.expect(1, "is on the free plan", "plans", "assign", "pro", "u1", "--yes")
	s.answerWith(apptest.Budgets, "POST", http.StatusOK, `{"accepted":0,"duplicates":0}`)
	s.expect(1, "only 0 of the 1", "events", "send", s.usageFile("e", 1), "--yes")

	// An answer that merely leaves the setting out is no failure.
	budgets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method != http.MethodPatch {
			service.ServeHTTP(w, r)
			return
		}
		service.ServeHTTP(httptest.NewRecorder(), r)
		_, _ = fmt.Fprintf(w, `{"id":%q}`, plans[0].ID)
	})
	s.expect(0, "Changed", "plans", "edit", "pro", "--per-period", "20", "--yes")
}

func TestAUserPastATokenLimitIsAtTheirLimit(t *testing.T) {
	s := newShell(t)
	s.expect(0, "Created", "plans", "create", "pro", "--per-period", "10", "--model-tokens", "a=100", "--yes")
	s.expect(0, "Created", "users", "create", "u1", "--yes")
	yesterday := time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	s.expect(0, "on the pro plan", "plans", "assign", "pro", "u1", "--start", yesterday, "--yes")
	for _, step := range []struct {
		tokens int
		status string
	}{{79, "active"}, {1, "soft_gate"}, {22, "hard_gate"}} {
		s.expect(0, "1 event", "events", "send", s.usageFile(step.status, step.tokens), "--yes")
		if users := s.rows(0, "balances", "--account", apptest.Budgets); users[0].Status != step.status {
			t.Errorf("the user is %s, want %s", users[0].Status, step.status)
		}
	}
	s.expect(0, "102% of 100 tokens", "balances", "--account", apptest.Budgets)
}
