package builtin

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"bursar/internal/builtin/afg"
	"bursar/internal/store/sqlite"
)

// DatabaseFile is where an account keeps its data.
func DatabaseFile(dir string) string { return filepath.Join(dir, "service.db") }

// WasUsed reports whether an account's folder has held a database. The agent key is made only after that.
func WasUsed(dir string) bool {
	_, err := os.Stat(AgentKeyFile(dir))
	return err == nil
}

// Check reads the whole of an account's database, and returns a sqlite.DamageError if it is not sound. The name of the
// account's folder is its service, alone or before a hyphen. Any other folder is no account's, and passes.
func Check(ctx context.Context, dir string) error {
	service, _, _ := strings.Cut(filepath.Base(dir), "-")
	impl, ok := implementations[service]
	if !ok {
		return nil
	}
	migrations, err := fs.Sub(impl.schema, "migrations")
	if err != nil {
		return err
	}
	options := sqlite.Options{Path: DatabaseFile(dir), Migrations: migrations}
	if service == "afg" {
		return sqlite.Check(ctx, options, afg.CheckFigures)
	}
	return sqlite.Check(ctx, options, nil)
}
