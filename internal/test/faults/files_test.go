//go:build unix

package faults

import (
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

func TestNoSecretIsKeptOrPrinted(t *testing.T) {
	m := newMachine(t)
	m.stock()
	server := m.serve()
	approved := m.scout.Ask(50, "GPU hour")
	inDoubt := m.scout.Ask(60, "Dataset")
	m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`, "Idempotency-Key", "paid")
	m.scout.Call(http.MethodGet, "/api/status?agent_id=scout", "", "Cookie", m.wallets.Secret)
	m.run(0, "", "approve", approved, "--yes")
	key := m.issueKey("scout")
	secrets := m.buyWithSecrets(key)

	// From here on, every service quotes the credentials that it is sent.
	secrets = append(secrets, m.scout.Key, key)
	for _, service := range m.Services {
		secrets = append(secrets, strings.TrimPrefix(service.Secret, "afg_owner="))
		service.Intercept(func(w http.ResponseWriter, r *http.Request, real http.Handler) {
			status := http.StatusInternalServerError
			switch r.URL.Path {
			case "/api/status":
				real.ServeHTTP(w, r)
				return
			case "/api/spend", tasksPath, purchasePath:
				status = http.StatusBadRequest
			}
			w.WriteHeader(status)
			fmt.Fprintf(w, `{"error":"bad","message":"quoted %s %s"}`,
				r.Header.Get("Cookie"), r.Header.Get("Authorization"))
		})
	}
	m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`, "Idempotency-Key", "refused")
	for _, c := range []call{m.spendCall(key, 5), m.hireCall(key, 5), m.purchaseCall(key, "quoted")} {
		c.idempotencyKey = "refused with a Bursar key"
		answer := c.send(t.Context())
		if !strings.Contains(answer.body, "Bearer [secret]") {
			t.Errorf("%s: the refusal reads %+v", c.url, answer)
		}
	}
	m.run(3, "quoted [secret]", "approve", inDoubt, "--yes")
	m.run(4, "quoted", "balances")
	for _, listing := range strings.Fields("balances history approvals escrows loans gates tasks agents audit") {
		for _, format := range []string{"--json", "--csv"} {
			cmd, _ := m.start(listing, format, "--cached")
			_ = cmd.Wait() // stale or not, it prints
		}
	}
	m.kill(server) // which leaves the write-ahead log to be searched too

	kept := map[string]string{"the output": m.printed.String()}
	apptest.Check(t, filepath.WalkDir(m.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if info, err := entry.Info(); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is not private: %v, %v", path, info, err)
		}
		if entry.IsDir() {
			return nil
		}
		content, err := os.ReadFile(path)
		kept[entry.Name()] = string(content)
		return err
	}))
	database := kept["bursar.db"] + kept["bursar.db-wal"]
	if !strings.Contains(database, "quoted  Bearer [secret]") || !strings.Contains(kept["bursar.log"], "approve") {
		t.Fatal("the search is not looking where errors are kept")
	}
	for place, text := range kept {
		for _, secret := range secrets {
			if strings.Contains(text, secret) {
				t.Errorf("%s holds the secret %.12s...", place, secret)
			}
		}
	}
}

// buyWithSecrets buys a tool at once and after an approval, each time with a retry, and returns the tool's
// parameters and its output.
func (m *machine) buyWithSecrets(key string) (secrets []string) {
	for _, asks := range []bool{false, true} {
		parameter := rand.Text()
		output := fmt.Sprintf("%x", sha256.Sum256([]byte(parameter)))
		c := m.purchaseCall(key, parameter)
		c.idempotencyKey = fmt.Sprint("asks ", asks)
		c.body = strings.Replace(c.body, "{", fmt.Sprintf(`{"require_approval":%t,`, asks), 1)
		answers := c.start(m.t.Context())
		if asks {
			m.run(0, "", "approve", m.awaitHeld().ID, "--yes")
		}
		if answer := <-answers; !strings.Contains(answer.body, output) {
			m.t.Fatalf("the purchase got %+v", answer)
		}
		c.send(m.t.Context()).expect(m.t, http.StatusConflict, "already_sent")
		secrets = append(secrets, parameter, output)
	}
	return secrets
}

func TestAStoreFromANewerVersionIsLeftAlone(t *testing.T) {
	m := newMachine(t)
	server := m.serve()
	id := m.scout.Ask(50, "GPU hour")
	m.kill(server)
	db, err := sql.Open("sqlite", filepath.Join(m.Dir, "bursar.db"))
	apptest.Check(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)")
	apptest.Check(t, err)

	for _, args := range [][]string{{"approve", id, "--yes"}, {"approvals"}, {"serve"}} {
		m.run(1, "written by a newer Bursar", args...)
	}
	m.expectCalls("POST /api/approve", 0, "1000")

	_, err = db.ExecContext(t.Context(), "DELETE FROM goose_db_version WHERE version_id = 9999")
	apptest.Check(t, err)
	m.run(0, "", "approve", id, "--yes")
	m.expectCalls("POST /api/approve", 1, "950")
}
