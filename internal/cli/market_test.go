package cli_test

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/test/apptest"
)

// expectNotStored fails if any file in the data folder holds one of the secrets.
func (s *shell) expectNotStored(secrets ...string) {
	s.t.Helper()
	apptest.Check(s.t, filepath.WalkDir(s.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for _, secret := range secrets {
			if bytes.Contains(data, []byte(secret)) {
				s.t.Errorf("%s holds the secret %q", path, secret)
			}
		}
		return err
	}))
}

// assigned returns the value of NAME=value in a command's output.
func (s *shell) assigned(name, output string) string {
	s.t.Helper()
	found := regexp.MustCompile(name + `='?([^'\s]+)`).FindStringSubmatch(output)
	if found == nil {
		s.t.Fatalf("no %s in %s", name, output)
	}
	return found[1]
}

func TestBureauAndLoanCommands(t *testing.T) {
	s := newShell(t)
	service := s.Services[apptest.Wallets]
	s.expect(0, "scout is ready", "agents", "register", "scout", "--credits", "1000", "--yes")
	s.expect(1, "not enrolled", "borrow", "scout", "100", "--yes")
	s.expect(0, "score of 500", "bureau", "enrol", "scout", "--yes")
	s.expect(0, "already enrolled", "bureau", "enrol", "scout", "--yes")
	s.expect(1, "a loan takes 550", "borrow", "scout", "100", "--yes")
	s.expect(2, "EVENT is one of", "bureau", "report", "scout", "nice", "--yes")
	for range 4 {
		s.expect(0, "Reported payment_ontime",
			"bureau", "report", "scout", "payment_ontime", "--credits", "150", "--yes")
	}
	s.expect(0, "Opened credit account 1", "bureau", "open", "scout", "shop", "--limit", "500", "--yes")
	s.expect(0, `"score":553,"grade":"Fair","limit":200,"on_time":4,"late":0`, "bureau", "--json")
	got := s.rows(0, "credit-accounts")
	if len(got) != 1 || got[0].Status != "open" || got[0].Amount != "500" || got[0].Description != "shop" {
		t.Errorf("the credit accounts are %+v", got)
	}
	s.expect(0, "Closed", "bureau", "close", "1", "--yes")
	s.expect(1, "already closed", "bureau", "close", "1", "--yes")
	if file, err := service.AFG.Score(t.Context(), "scout"); err != nil || len(file.Accounts) != 0 {
		t.Errorf("the bureau has %+v, %v", file, err)
	}

	s.stdin = "y\n"
	s.expect(0, "The limit for its score is 200 credits", "borrow", "scout", "900")
	s.expect(1, "one loan at a time", "borrow", "scout", "10", "--yes")
	s.expect(0, "1,200 → 1,150", "agents", "spend", "scout", "50", "--item", "GPU hour")
	s.expect(2, "above zero", "agents", "spend", "scout", "0", "--yes")
	s.expect(1, "could not spend", "agents", "spend", "scout", "5000", "--yes")
	s.expect(1, "read-only", "--read-only", "agents", "spend", "scout", "5", "--yes")
	if got := s.Balance("scout"); got != "1150" {
		t.Errorf("the balance is %s", got)
	}
}

func TestSellingAndHiringCommands(t *testing.T) {
	s := newShell(t)
	service := s.Services[apptest.Market]
	s.expect(0, "once you have paid here", "operator", "fund", "market", "1000", "--yes")
	made := s.expect(0, "is ready",
		"marketplace", "register", "Summariser", "--capabilities", "research, summarise", "--credits", "80", "--yes")
	id := s.assigned("AGENTSOR_AGENT_ID", made)
	key := s.assigned("AGENTSOR_PRIVATE_KEY", made)

	s.expect(0, "research, summarise", "marketplace")
	s.expect(0, id, "marketplace", "search", "--capability", "research", "--policy", "open")
	s.expect(0, "No agent matches", "marketplace", "search", "--min-score", "75")
	s.expect(0, "80 credits", "marketplace", "card", id)
	s.expect(0, "Ed25519", "marketplace", "platform")
	token := regexp.MustCompile(`eyJ\S+`).FindString(s.expect(0, "Token", "marketplace", "score", id))
	s.expect(0, id, "marketplace", "verify", token)
	s.expect(1, "the token", "marketplace", "verify", token+"x")

	s.expect(2, "JSON object", "hire", id, "Work", "--input", "[1]", "--yes")
	s.expect(2, "whole number", "hire", id, "Work", "--credits", "1.5", "--yes")
	s.stdin = "y\n"
	s.expect(0, "1,000 → 920", "hire", id, "Fifty papers")
	task := s.rows(0, "tasks")[0]
	s.expect(1, "not base64", "tasks", "update", task.ID, "working", "--key", "wrong", "--yes")
	s.expect(0, "is working", "tasks", "update", task.ID, "working", "--key", key, "--yes")
	t.Setenv("SELLER_KEY", key)
	s.expect(0, "is failed",
		"tasks", "update", task.ID, "failed", "--key", "env:SELLER_KEY", "--output", "No sources", "--yes")
	got, err := service.Agentsor.Task(t.Context(), clients.ID(task.ID))
	if err != nil || got.Status != "failed" || got.Reason() != "No sources" || task.Description != "Fifty papers" {
		t.Errorf("the task %+v is %+v, %v", task, got, err)
	}

	// A hire whose answer is lost blocks hiring that seller, and nothing else.
	service.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPost && r.URL.Path == "/v1/escrow" {
			next.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	})
	for range 2 {
		s.expect(3, "unknown", "hire", id, "More", "--by", "escrow", "--credits", "300", "--yes")
	}
	held, err := service.Agentsor.Escrows(t.Context(), "held")
	if err != nil || len(held) != 1 || held[0].Credits.String() != "300" {
		t.Errorf("held are %+v, %v", held, err)
	}
	s.expect(1, "settle or refund it first", "operator", "erase", "market", "--confirm", "market")
	s.expect(0, "Set the task endpoint", "agents", "endpoint", id, service.URL+"/tasks", "--yes")
	if own, err := service.Agentsor.Agents(t.Context()); err != nil || own[0].TaskEndpoint != service.URL+"/tasks" {
		t.Errorf("the agents are %+v, %v", own, err)
	}
	s.expectNotStored(key, s.assigned("AGENTSOR_WEBHOOK_SECRET", made))
}

func TestOperatorCommands(t *testing.T) {
	s := newShell(t)
	s.expect(2, "must look like", "operator", "update", "market", "--email", "nobody", "--yes")
	s.expect(0, "Saved",
		"operator", "update", "market", "--email", "ops@example.com", "--company", "Example Ltd", "--yes")
	s.expect(0, "Saved", "operator", "update", "market", "--email", "pay@example.com", "--yes")
	s.expect(0, `"email":"pay@example.com","company":"Example Ltd"`, "operator", "--json")

	plain := s.Services[apptest.Market].URL + "/events"
	s.expect(2, "only to a public https URL", "operator", "webhook", "market", "--url", plain, "--yes")
	s.expect(2, "only over https", "workflows", "run", "word-report", "Count", "--callback", plain, "--yes")
	url := strings.Replace(plain, "http:", "https:", 1)
	s.expect(2, "an event is one of",
		"operator", "webhook", "market", "--url", url, "--events", "escrow.lost", "--yes")
	s.expect(2, "no fixed port", "operator", "webhook", "market", "--yes")
	added := s.expect(0, "whsec_", "operator", "webhook", "market", "--url", url, "--yes")
	s.expectNotStored(s.assigned("WEBHOOK_SECRET", added))

	path := filepath.Join(t.TempDir(), "data.json")
	s.expect(0, "Saved "+path, "operator", "export", "market", path)
	s.expect(1, "exists already", "operator", "export", "market", path)
	data, err := os.ReadFile(path)
	apptest.Check(t, err)
	var export struct{ Operator agentsor.Operator }
	apptest.Check(t, json.Unmarshal(data, &export))
	if export.Operator.OrgType != "company" || !strings.Contains(string(data), url) {
		t.Errorf("exported %s", data)
	}

	s.expect(2, "takes --confirm market", "operator", "erase", "market", "--yes")
	s.expect(0, "Erased market", "operator", "erase", "market", "--confirm", "market")
	s.expect(0, `"email":"","company":""`, "operator", "--cached", "--json")
	if calls := s.Services[apptest.Market].Calls("DELETE /v1/operators/me"); calls != 1 {
		t.Errorf("%d erasures were sent", calls)
	}
}
