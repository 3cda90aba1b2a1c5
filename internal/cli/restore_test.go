package cli_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"bursar/internal/test/apptest"
)

const builtinAFG = "[[account]]\nname = \"afg\"\nservice = \"afg\"\nurl = \"builtin\"\n"

// newBuiltinShell has one built-in account, and a key for the agent "early".
func newBuiltinShell(t *testing.T) *shell {
	t.Parallel()
	s := &shell{World: &apptest.World{Dir: t.TempDir(), ConfigPath: filepath.Join(t.TempDir(), "config.toml")}, t: t}
	const settings = "[relay]\nlisten = \"127.0.0.1:0\"\n" + builtinAFG
	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte(settings), 0o600))
	s.expect(0, "", "keys", "new", "early", "--yes")
	s.expect(0, "✓ integrity", "doctor")
	return s
}

func (s *shell) expectKeysOf(agents ...string) {
	s.t.Helper()
	var got []string
	for _, key := range s.rows(0, "keys", "--cached") {
		got = append(got, key.Agent)
	}
	slices.Sort(got)
	if !slices.Equal(got, agents) {
		s.t.Fatalf("there are keys for %v, want %v", got, agents)
	}
}

func TestEveryCommandNamesADamagedFile(t *testing.T) {
	s := newBuiltinShell(t)
	for _, name := range []string{"bursar.db", "builtin/afg/service.db"} {
		path := filepath.Join(s.Dir, name)
		sound, err := os.ReadFile(path)
		apptest.Check(t, err)
		zeroed := slices.Concat(sound[:4096], make([]byte, len(sound)-4096))
		for _, content := range [][]byte{zeroed, sound[:len(sound)-100], sound[:8192], {}, nil} {
			apptest.Check(t, os.WriteFile(path, content, 0o600))
			if content == nil {
				apptest.Check(t, os.Remove(path))
			}
			s.expect(1, path+" is damaged", "doctor")
			s.expect(1, path+" is damaged", "backup", filepath.Join(t.TempDir(), "backup"))
			s.expect(1, path+" is damaged", "balances")
		}
		apptest.Check(t, os.WriteFile(path, sound, 0o600))
	}

	db, err := sql.Open("sqlite", filepath.Join(s.Dir, "bursar.db"))
	apptest.Check(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), "ALTER TABLE bursar_keys RENAME ending TO endinf")
	apptest.Check(t, err)
	s.expect(1, "bursar.db is damaged", "keys", "--cached")

	apptest.Check(t, os.RemoveAll(filepath.Join(s.Dir, "builtin")))
	s.expect(1, "service.db is damaged: it is missing", "balances")
}

func TestRestore(t *testing.T) {
	s := newBuiltinShell(t)
	taken := filepath.Join(t.TempDir(), "monday")
	s.expect(0, "bursar restore", "backup", taken)
	s.expect(0, "", "keys", "new", "late", "--yes")

	s.expect(1, "is not a backup", "restore", t.TempDir(), "--yes")
	s.expect(1, "the data folder itself", "restore", s.Dir, "--yes")
	s.expect(2, "--read-only", "--read-only", "restore", taken, "--yes")
	s.expect(1, "--yes skips the question", "restore", taken)
	s.stdin = "n\n"
	s.expect(1, "not confirmed", "restore", taken)
	s.expectKeysOf("early", "late")

	s.stdin = "y\n"
	s.expect(0, "The old data is in", "restore", taken)
	s.expectKeysOf("early")

	setAside, _ := filepath.Glob(filepath.Join(s.Dir, "before-restore-*"))
	apptest.Check(t, os.WriteFile(filepath.Join(s.Dir, "bursar.db"), nil, 0o600))
	apptest.Check(t, os.WriteFile(filepath.Join(s.Dir, "bursar.db-wal"), []byte("left over"), 0o600))
	s.expect(0, "Restored", "restore", setAside[0], "--yes")
	s.expectKeysOf("early", "late")
	s.expect(0, "✓ integrity", "doctor")

	// A backup that has been used as a data folder has changed, and is sound all the same.
	s.expect(0, "", "--data", taken, "keys", "new", "other", "--yes")
	s.Dir = filepath.Join(t.TempDir(), "new")
	s.expect(0, "Restored", "restore", taken, "--yes")
	s.expectKeysOf("early", "other")
}
