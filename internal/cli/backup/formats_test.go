package backup_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/cli/backup"
	"bursar/internal/config"
	"bursar/internal/demo"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/views"
)

var newFormat = flag.String("new-format", "",
	"write the demo's data to testdata/format-`N`.zip; those that exist are never rewritten")

// listed is what a data folder's listings printed, at a time.
type listed struct {
	At       time.Time
	Accounts []config.Account // the older archives have none, and were made with the default ones
	Rows     map[string][]map[string]json.RawMessage
}

const listedFile = "listed.json"

func openAt(t *testing.T, dir string, at time.Time, accounts []config.Account) *app.App {
	settings := config.Default(registry.Providers())
	if accounts != nil {
		settings.Accounts = accounts
	}
	settings.Location = time.UTC
	a, err := app.Open(t.Context(), app.Options{
		Config:  settings,
		Dir:     dir,
		Scratch: true,
		Now:     func() time.Time { return at },
	})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, a.Close()) })
	return a
}

func list(t *testing.T, a *app.App) listed {
	all := listed{At: a.Store.Now(), Accounts: a.Config.Accounts, Rows: map[string][]map[string]json.RawMessage{}}
	for _, listing := range a.Session(apptest.Owner).Listings() {
		var out bytes.Buffer
		_, err := listing.Print(t.Context(), &out, store.Query{}, views.JSON)
		apptest.Check(t, err)
		var rows []map[string]json.RawMessage
		apptest.Check(t, json.Unmarshal(out.Bytes(), &rows))
		all.Rows[listing.Name] = rows
	}
	return all
}

func writeFormat(t *testing.T, path string) {
	running, err := demo.Start(t.Context(), demo.Listen("127.0.0.1:0"))
	apptest.Check(t, err)
	dir, scratch := filepath.Join(t.TempDir(), "data"), t.TempDir()
	_, err = backup.Take(t.Context(), running.Dir, "", dir)
	apptest.Check(t, err)
	apptest.Check(t, running.Close())
	apptest.Check(t, os.CopyFS(scratch, os.DirFS(dir)))
	text, err := json.Marshal(list(t, openAt(t, scratch, time.Now(), running.Config.Accounts)))
	apptest.Check(t, err)
	apptest.Check(t, os.WriteFile(filepath.Join(dir, listedFile), text, 0o600))

	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	apptest.Check(t, err)
	archive := zip.NewWriter(file)
	apptest.Check(t, archive.AddFS(os.DirFS(dir)))
	apptest.Check(t, archive.Close())
	apptest.Check(t, file.Close())
}

// Each archive is a data folder as some version wrote it. Every row must still be there, with every field
// that it had, and its built-in accounts must still answer. Later versions may add fields.
func TestEveryFormatStillOpens(t *testing.T) {
	if *newFormat != "" {
		writeFormat(t, filepath.Join("testdata", "format-"+*newFormat+".zip"))
	}
	archives, _ := filepath.Glob(filepath.Join("testdata", "format-*.zip"))
	if len(archives) == 0 {
		t.Fatal("there are no archives")
	}
	for _, path := range archives {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, err := zip.OpenReader(path)
			apptest.Check(t, err)
			defer archive.Close()
			dir := t.TempDir()
			apptest.Check(t, os.CopyFS(dir, archive))
			text, err := os.ReadFile(filepath.Join(dir, listedFile))
			apptest.Check(t, err)
			var then listed
			apptest.Check(t, json.Unmarshal(text, &then))

			apptest.Check(t, errors.Join(backup.Check(t.Context(), dir, true)...))
			a := openAt(t, dir, then.At, then.Accounts)
			now := list(t, a)
			for name, rows := range then.Rows {
				if len(now.Rows[name]) != len(rows) {
					t.Fatalf("%s has %d rows, and had %d", name, len(now.Rows[name]), len(rows))
				}
				for i, row := range rows {
					for field, was := range row {
						if is, _ := json.Marshal(now.Rows[name][i][field]); !bytes.Equal(is, was) {
							t.Fatalf("in %s, row %d has %s %s, and had %s", name, i, field, is, was)
						}
					}
				}
			}

			for _, text := range []string{"spend", "7"} { // Count goes by the history's index, and List does not
				count, err := store.Transactions.Count(t.Context(), a.Store, store.Query{Text: text}, 10_000)
				apptest.Check(t, err)
				scanned, err := store.Transactions.List(t.Context(), a.Store, store.Query{Text: text})
				apptest.Check(t, err)
				if count == 0 || count != len(scanned) {
					t.Errorf("the index finds %q in %d rows, and a scan in %d", text, count, len(scanned))
				}
			}

			apptest.Check(t, a.Refresh(t.Context()))
			health, err := a.Store.Health(t.Context())
			apptest.Check(t, err)
			for _, h := range health {
				if len(h.Problems)+len(h.OptionalProblems) > 0 {
					t.Errorf("%s: %v %v", h.Name, h.Problems, h.OptionalProblems)
				}
			}
			pending, err := store.Requests.First(t.Context(), a.Store, store.Query{Open: true}, 1)
			apptest.Check(t, err)
			_, err = approvals.Approve(t.Context(), a.Executor.For(apptest.Owner), pending[0])
			apptest.Check(t, err)
			apptest.Check(t, errors.Join(backup.Check(t.Context(), dir, true)...))
		})
	}
}
