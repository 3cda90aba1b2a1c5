//go:build unix

package faults

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/provider/afg"
	"bursar/internal/store/postgres/pgtest"
	"bursar/internal/test/apptest"
)

func TestABackupOfARunningServerWorksAsItsData(t *testing.T) {
	m := newMachineWith(t, builtinAccount)
	setup := m.Open()
	_, err := afg.Register(t.Context(), setup.Executor.For(apptest.Owner), "own", "homebody", "")
	apptest.Check(t, err)
	secret := setup.Builtin["own"].OwnerSecret()
	apptest.Check(t, setup.Close())
	m.serve()
	id := m.scout.Ask(50, "GPU hour")

	restored := m.anotherHost()
	restored.run(1, "no store to back up", "backup", filepath.Join(t.TempDir(), "none"))
	restored.Dir = filepath.Join(t.TempDir(), "odd #name", "monday")
	m.run(0, "service.db", "backup", restored.Dir)
	m.scout.Ask(60, "Too late")
	m.run(1, "overwrites nothing", "backup", restored.Dir)
	apptest.Check(t, filepath.WalkDir(filepath.Dir(restored.Dir), func(path string, entry fs.DirEntry, _ error) error {
		if info, err := entry.Info(); err != nil || info.Mode().Perm()&0o077 != 0 || strings.Contains(path, "partial") {
			t.Errorf("%s is left over or not private: %v, %v", path, info, err)
		}
		return nil
	}))
	kept, _ := os.ReadFile(filepath.Join(restored.Dir, "builtin", "afg-own", "owner.secret"))
	if strings.TrimSpace(string(kept)) != secret {
		t.Error("the built-in account's secret was not kept")
	}
	if got := restored.onlyID("approvals", "pending"); got != id {
		t.Errorf("request %s is pending, want %s", got, id)
	}
	restored.run(0, "", "pause", "homebody", "--yes") // which the built-in service must know
}

func TestAStoreMovesToPostgresAndIsBackedUpFromThere(t *testing.T) {
	database := pgtest.New(t)
	m := newMachineWith(t, "# the store\n")
	server := m.serve()
	m.awaitPolling()
	approved := m.scout.Ask(50, "GPU hour")
	waiting := m.scout.Ask(60, "Dataset")
	m.run(2, "nowhere to copy to", "store", "copy")
	restored := m.anotherHost()
	reference := filepath.Join(t.TempDir(), "url")
	apptest.Check(t, os.WriteFile(reference, []byte(database+"\n"), 0o600))
	m.configure("# the store\n", storeAt("file:"+reference))
	m.run(1, "stop it first", "store", "copy")
	m.kill(server)
	t.Log(m.run(0, "2  approvals", "store", "copy"))
	m.run(1, "not empty", "store", "copy")

	m.anotherHost().run(0, "", "approve", approved, "--yes")
	restored.Dir = filepath.Join(t.TempDir(), "backup")
	t.Log(m.run(0, "no [store]", "backup", restored.Dir))
	if got := restored.onlyID("approvals", "pending"); got != waiting {
		t.Errorf("request %s is pending, want %s", got, waiting)
	}
}
