//go:build unix

package faults

import (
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
	server := m.serve()
	approved := m.scout.Ask(50, "GPU hour")
	inDoubt := m.scout.Ask(60, "Dataset")
	m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`, "Idempotency-Key", "paid")
	m.scout.Call(http.MethodGet, "/api/status?agent_id=scout", "", "Cookie", m.wallets.Secret)
	m.run(0, "", "approve", approved, "--yes")

	// From here on, every service quotes the credentials that it is sent.
	secrets := []string{m.scout.Key}
	for _, service := range m.Services {
		secrets = append(secrets, strings.TrimPrefix(service.Secret, "afg_owner="))
		service.Intercept(func(w http.ResponseWriter, r *http.Request, real http.Handler) {
			status := http.StatusInternalServerError
			switch r.URL.Path {
			case "/api/status":
				real.ServeHTTP(w, r)
				return
			case "/api/spend":
				status = http.StatusBadRequest
			}
			w.WriteHeader(status)
			fmt.Fprintf(w, `{"error":"bad","message":"quoted %s %s"}`,
				r.Header.Get("Cookie"), r.Header.Get("Authorization"))
		})
	}
	m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`, "Idempotency-Key", "refused")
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
