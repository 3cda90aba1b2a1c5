package sqlite

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
)

func openAt(t *testing.T, path string, tables ...string) (*DB, error) {
	migrations := fstest.MapFS{}
	for i, table := range tables {
		script := "-- +goose Up\nCREATE TABLE " + table + " (n INTEGER);"
		migrations[fmt.Sprint(i+1, "_step.sql")] = &fstest.MapFile{Data: []byte(script)}
	}
	return Open(t.Context(), Options{Path: path, Migrations: migrations})
}

func create(t *testing.T, tables ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "odd #name 100%", "data.db")
	db, err := openAt(t, path, tables...)
	if err != nil || db.Close() != nil {
		t.Fatal(err)
	}
	return path
}

func TestAFileThatCannotBeUsedIsRefusedUntouched(t *testing.T) {
	damaged := create(t, "a")
	if err := os.WriteFile(damaged, bytes.Repeat([]byte("not SQLite "), 500), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, cause := range map[string]string{create(t, "a", "b"): "upgrade Bursar", damaged: "not a database"} {
		before, _ := os.ReadFile(path)
		_, err := openAt(t, path, "a")
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want the path and %q", err, cause)
		}
		if after, _ := os.ReadFile(path); len(before) == 0 || !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed", cause)
		}
	}
}

func TestAnOlderRestoredFileIsMigratedAndMadePrivate(t *testing.T) {
	path := create(t, "a")
	if err := os.Chmod(path, 0o644); err != nil {
		t.Fatal(err)
	}
	db, err := openAt(t, path, "a", "b")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := db.Reader.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM b").Scan(new(int)); err != nil {
		t.Error(err)
	}
	if info, _ := os.Stat(path); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
}
