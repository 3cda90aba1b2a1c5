package backup_test

import (
	"os"
	"path/filepath"
	"testing"

	"bursar/internal/datadir"
	"bursar/internal/test/apptest"
)

func TestARestoreThatWasKilledAfterAnyStepLeavesWholeData(t *testing.T) {
	steps := [][2]string{
		{".restore-draft", ".restore"},
		{"builtin", ".restore/old/builtin"},
		{"bursar.db", ".restore/old/bursar.db"},
		{"bursar.db-wal", ".restore/old/bursar.db-wal"},
		{".restore/new", ".restore/incoming"},
		{".restore/incoming/builtin", "builtin"},
		{".restore/incoming/bursar.db", "bursar.db"},
		{".restore/old", "before-restore-1"},
	}
	for done := range len(steps) + 1 {
		dir := t.TempDir()
		in := func(name string) string { return filepath.Join(dir, name) }
		for _, name := range []string{"bursar.db", "builtin/id"} {
			writeFile(t, in(name), []byte("old"))
			writeFile(t, in(".restore-draft/new/"+name), []byte("new"))
		}
		writeFile(t, in("bursar.db-wal"), []byte("old"))
		apptest.Check(t, os.Mkdir(in(".restore-draft/old"), 0o700))
		for _, step := range steps[:done] {
			apptest.Check(t, os.Rename(in(step[0]), in(step[1])))
		}

		release, err := datadir.Use(dir)
		apptest.Check(t, err)
		release()
		want, oldFiles := "newnew", "before-restore-*/*"
		if done == 0 {
			want, oldFiles = "oldold", "b*"
		}
		got := string(readFile(t, in("bursar.db"))) + string(readFile(t, in("builtin/id")))
		if kept, _ := filepath.Glob(in(oldFiles)); got != want || len(kept) != 3 {
			t.Errorf("after %d steps, the folder holds %q, and the old data is %v", done, got, kept)
		}
	}
}
