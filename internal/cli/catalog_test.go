package cli_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/agentlyleads"
	"bursar/clients/agentpmt"
	"bursar/internal/test/apptest"
)

// fileOf writes a text to a new file, and returns its path.
func (s *shell) fileOf(text string) string {
	path := filepath.Join(s.t.TempDir(), "rows")
	apptest.Check(s.t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (s *shell) shopProducts() []agentlyleads.Product {
	products, err := s.Services[apptest.Shop].Leads.Products(s.t.Context(), agentlyleads.Filter{})
	apptest.Check(s.t, err)
	return products
}

func TestCatalogCommands(t *testing.T) {
	s := newShell(t)
	file := s.fileOf("Name;SKU;Price;Unit;Description\n=Café;A;1.200,50 €;seat;\"two\nlines\"\nBad;B;cheap;;\n")
	s.expect(1, "price=1200.5", "catalog", "import", file, "--dry-run")
	if n := s.Services[apptest.Shop].Calls("POST"); n != 0 {
		t.Fatalf("a dry run sent %d requests", n)
	}
	s.expect(1, `line 4: price "cheap"`, "catalog", "import", file, "--yes")
	s.expect(1, "already", "catalog", "add", "Twin", "--sku", "A", "--yes")
	s.expect(0, "Changed", "catalog", "edit", "A", "--cost", "1.234", "--yes")
	s.expect(0, "Retired", "catalog", "retire", "A", "--yes")
	for _, format := range []string{"--csv", "--json"} {
		other := newShell(t)
		exported := s.fileOf(s.expect(0, "Café", "catalog", format))
		other.expect(0, "Created", "catalog", "import", exported, "--yes")
		p := other.shopProducts()[0]
		got := fmt.Sprintf("%s|%s|%s|%s|%s|%s|%t", p.Name, p.Price, p.Cost, p.Currency, p.Unit, p.Description, p.Active)
		if got != "=Café|1200.5|1.234|EUR|seat|two\nlines|false" {
			t.Errorf("%s came back as %q", format, got)
		}
	}
}

func TestCatalogImportStopsAtAnUnknownBatch(t *testing.T) {
	s := newShell(t)
	var posts atomic.Int32
	s.Services[apptest.Shop].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodPost && posts.Add(1) == 2 {
			service.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		service.ServeHTTP(w, r)
	})
	var text strings.Builder
	text.WriteString("name,sku\n")
	for i := range 2001 {
		fmt.Fprintf(&text, "Part,P%d\n", i)
	}
	file := s.fileOf(text.String())
	s.expect(3, "lines 1002 to 2001", "catalog", "import", file, "--yes")
	s.expect(3, "nothing was sent", "catalog", "import", file, "--yes", "--from-line", "1002")
	if posts.Load() != 2 || len(s.shopProducts()) != 2000 {
		t.Errorf("%d batches left %d products", posts.Load(), len(s.shopProducts()))
	}
}

func TestPaygentAndAgentPMTCommands(t *testing.T) {
	s := newShell(t)
	s.expect(0, "Created", "plans", "create", "pro", "--per-period", "10", "--model-tokens", "a=100, b=200", "--yes")
	s.expect(0, "on the pro plan", "users", "create", "u1", "--plan", "pro", "--yes")
	s.expect(0, "Changed", "plans", "edit", "pro", "--per-period", "", "--per-session", "2", "--yes")
	const usageEvents = `[{"id":"e","user_id":"u1","timestamp":"2026-05-02T00:00:00Z","model":"a",` +
		`"total_tokens":7,"cost_total":0.000045}]`
	s.expect(0, "1 event", "events", "send", "--yes", s.fileOf(usageEvents))
	s.expect(0, "$0.000045  7 tokens  a", "users", "usage", "u1", "--period", "2026-05")
	const gateEvent = `{"id":"g","user_id":"u1","timestamp":"2026-05-02","status":"hard_gate",` +
		`"gate_reason":"model_limit:a","usage_pct":1,"current_value":100,"limit_value":100}`
	s.expect(0, "1 event", "gates", "send", "--yes", s.fileOf(gateEvent))
	s.expect(2, "must be above", "gates", "raise", "g", "50", "--yes")
	s.expect(0, "Changed", "gates", "raise", "g", "500", "--yes")
	session, err := s.Services[apptest.Budgets].Paygent.Session(t.Context(), "u1")
	apptest.Check(t, err)
	plan := session.Config
	limits := fmt.Sprint(plan.MaxSpendPerPeriod, plan.MaxSpendPerSession, plan.ModelLimits)
	if limits != "unknown 2 map[a:{500} b:{200}]" {
		t.Errorf("the plan is %+v", plan)
	}
	s.expect(0, "pg_live_", "products", "create", "Second", "--yes")
	if audit := s.expect(0, "create-product", "audit", "--json"); strings.Contains(audit, "pg_live_") {
		t.Error("the journal holds the new key")
	}
	s.expect(0, "is up", "paygent", "health")

	s.expect(0, "PUBLIC KEY", "agentpmt", "key")
	s.expect(0, "/embed/word-report", "agentpmt", "embed", "workflow", "word-report")
	s.expect(1, "only a built-in", "grants", "add", "20", "--yes")
	s.expect(1, "missing: Mail server", "workflows", "run", "needs-credentials", "hi", "--yes")
	tools := s.Services[apptest.Tools].AgentPMT
	_, err = tools.AddGrant(t.Context(), agentpmt.NewGrant{Credits: clients.NumberOf(decimal.NewFromInt(20))})
	apptest.Check(t, err)
	s.expect(0, "2cf24dba", "tools", "buy", "sha256", "hello", "--yes")
	s.expect(0, "Reported", "tools", "report", "sha256", "Slow", "--yes")
	if grants := s.rows(0, "grants"); len(grants) != 1 || grants[0].Amount != "18" {
		t.Errorf("the grants are %+v", grants)
	}
	for range 2 {
		s.expect(0, "has the run", "workflows", "run", "word-report", "hi", "--key", "k", "--yes")
	}
	if runs := s.rows(0, "tasks"); len(runs) != 1 {
		t.Errorf("one key gave the runs %+v", runs)
	}
}
