package backup_test

import (
	"archive/zip"
	"bytes"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bursar/internal/cli/backup"
	"bursar/internal/store/sqlite"
	"bursar/internal/test/apptest"
)

var damagePlaces = flag.Int("damage-places", 12, "damage each database at this `many` of its pages")

const pageSize = 4096

// demoFolder returns a copy of the demo's data, as format 4 holds it.
func demoFolder(t *testing.T) string {
	archive, err := zip.OpenReader(filepath.Join("testdata", "format-4.zip"))
	apptest.Check(t, err)
	defer archive.Close()
	dir := t.TempDir()
	apptest.Check(t, os.CopyFS(dir, archive))
	return dir
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	apptest.Check(t, err)
	return content
}

func writeFile(t *testing.T, path string, content []byte) {
	t.Helper()
	apptest.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	apptest.Check(t, os.WriteFile(path, content, 0o600))
}

// queryText runs a statement on a file, and returns the first column of each row.
func queryText(t *testing.T, path, query string) (column []string) {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	apptest.Check(t, err)
	defer db.Close()
	rows, err := db.QueryContext(t.Context(), query)
	apptest.Check(t, err)
	defer rows.Close()
	for rows.Next() {
		column = append(column, "")
		apptest.Check(t, rows.Scan(&column[len(column)-1]))
	}
	apptest.Check(t, rows.Err())
	return column
}

// figures returns every value in a file that is a number, or a list of running totals.
func figures(t *testing.T, path string) (all []string) {
	const selects = `SELECT format('SELECT %Q || "%w" FROM "%w" WHERE "%w" NOT GLOB ''*[^-0-9.= ]*''',
		t.name || '.' || c.name || ' ', c.name, t.name, c.name) FROM pragma_table_list t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.schema = 'main'`
	for some := range slices.Chunk(queryText(t, path, selects), 100) {
		all = append(all, queryText(t, path, strings.Join(some, " UNION ALL "))...)
	}
	return all
}

func expectDamage(t *testing.T, err error, path, what string) {
	t.Helper()
	if !sqlite.IsDamage(err) || !strings.Contains(err.Error(), path+" is damaged") ||
		!strings.Contains(err.Error(), "bursar restore") {
		t.Errorf("%s: got %v, want damage in %s", what, err, path)
	}
}

func TestDamageIsReportedOrLeavesTheFiguresRight(t *testing.T) {
	demo := demoFolder(t)
	names := []string{"bursar.db"}
	for _, service := range []string{"afg", "agentsor", "agentpmt", "paygent", "agentlyleads"} {
		names = append(names, filepath.Join("builtin", service, "service.db"))
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sound := readFile(t, filepath.Join(demo, name))
			want := figures(t, filepath.Join(demo, name))
			dir := t.TempDir() // holds this file alone
			path := filepath.Join(dir, name)
			check := func(content []byte) error {
				writeFile(t, path, content)
				return errors.Join(backup.Check(t.Context(), dir, name == "bursar.db")...)
			}
			apptest.Check(t, check(sound))
			step := max(len(sound)/pageSize / *damagePlaces, 1) * pageSize
			for at := 0; at < len(sound); at += step {
				overwritten := func(fill byte) []byte {
					return slices.Concat(sound[:at], bytes.Repeat([]byte{fill}, pageSize), sound[at+pageSize:])
				}
				for how, content := range map[string][]byte{
					"zeroed":       overwritten(0),
					"overwritten":  overwritten('7'),
					"cut after":    sound[:at+pageSize],
					"cut half way": sound[:at+pageSize/2],
				} {
					what := fmt.Sprintf("the page at %d %s", at, how)
					if err := check(content); err != nil {
						expectDamage(t, err, path, what)
					} else if !slices.Equal(figures(t, path), want) {
						t.Errorf("%s: the figures changed, and nothing was said", what)
					}
				}
			}
		})
	}
}

// Each of these leaves a file that SQLite finds sound.
func TestAChangedFigureIsFoundWhereItIsKeptTwice(t *testing.T) {
	const (
		afg       = "builtin/afg/service.db"
		firstDay  = " WHERE rowid = (SELECT MIN(rowid) FROM spending)"
		modelCall = " WHERE seq = (SELECT MAX(seq) FROM entries WHERE model <> '' AND amount LIKE '-%')"
	)
	demo := demoFolder(t)
	for statement, name := range map[string]string{
		"UPDATE entries SET amount = amount || '1' WHERE seq = 5":    "bursar.db",
		"UPDATE approvals SET amount = '987654' WHERE seq = 1":       "bursar.db",
		"UPDATE entries SET at = at - 3600000000" + modelCall:        "bursar.db",
		"UPDATE spending SET quarters = quarters || '1'" + firstDay:  "bursar.db",
		"UPDATE spending SET quarters = quarters || 'x'" + firstDay:  "bursar.db",
		"UPDATE agent_spending SET quarters = quarters || '1'":       "bursar.db",
		"ALTER TABLE limits RENAME amounts TO amounds":               "bursar.db",
		"UPDATE agents SET balance = '1' || balance WHERE rowid = 1": afg,
		"UPDATE transactions SET amount = '987654' WHERE id = 1":     afg,
	} {
		t.Run(statement, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			path := filepath.Join(dir, name)
			writeFile(t, path, readFile(t, filepath.Join(demo, name)))
			queryText(t, path, statement)
			expectDamage(t, errors.Join(backup.Check(t.Context(), dir, name == "bursar.db")...), path, statement)
		})
	}
}

func TestAnyChangedBitInABackupStopsItsRestore(t *testing.T) {
	taken := filepath.Join(t.TempDir(), "backup")
	names, err := backup.Take(t.Context(), demoFolder(t), "", taken)
	apptest.Check(t, err)
	dir := t.TempDir()
	for _, name := range names {
		path := filepath.Join(taken, name)
		content := readFile(t, path)
		content[len(content)/2] ^= 1
		writeFile(t, path, content)
		_, err := backup.Restore(t.Context(), taken, dir, func() error { return nil })
		if err == nil || !strings.Contains(err.Error(), "nothing was restored: "+path+" is damaged") {
			t.Errorf("%s: got %v", name, err)
		}
		content[len(content)/2] ^= 1
		writeFile(t, path, content)
	}
}
