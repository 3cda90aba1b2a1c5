package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"bursar/internal/builtin"
	"bursar/internal/store"
	"bursar/internal/store/sqlite"
)

// database is one of the SQLite files that a data folder should hold.
type database struct {
	path  string
	check func(context.Context) error
}

// expectedDatabases includes those that have gone missing. withStore is false where the store is in PostgreSQL.
func expectedDatabases(dir string, withStore bool) (databases []database) {
	if path := filepath.Join(dir, store.FileName); withStore && (hasContent(path) || store.WasUsed(dir)) {
		check := func(ctx context.Context) error { return store.Check(ctx, dir) }
		databases = append(databases, database{path, check})
	}
	accounts, _ := os.ReadDir(filepath.Join(dir, "builtin")) // there may be none
	for _, account := range accounts {
		folder := filepath.Join(dir, "builtin", account.Name())
		if path := builtin.DatabaseFile(folder); hasContent(path) || builtin.WasUsed(folder) {
			check := func(ctx context.Context) error { return builtin.Check(ctx, folder) }
			databases = append(databases, database{path, check})
		}
	}
	return databases
}

func hasContent(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0
}

// Check reads the whole of every database in a data folder, and returns an error for each that is not sound.
// withStore is false where the store is in PostgreSQL.
func Check(ctx context.Context, dir string, withStore bool) (faults []error) {
	for _, db := range expectedDatabases(dir, withStore) {
		switch err := db.check(ctx); {
		case sqlite.IsDamage(err):
			faults = append(faults, err)
		case err != nil:
			faults = append(faults, fmt.Errorf("check %s: %w", db.path, err))
		}
	}
	return faults
}

// checkCopy is Check for a copy of the folder original. Damage is reported under the original's path.
func checkCopy(ctx context.Context, copied, original string) error {
	copied, err := filepath.Abs(copied)
	if err != nil {
		return err
	}
	faults := Check(ctx, copied, true)
	for _, fault := range faults {
		if damage, ok := errors.AsType[*sqlite.DamageError](fault); ok {
			name, _ := filepath.Rel(copied, damage.Path) // both are absolute
			damage.Path = filepath.Join(original, name)
		}
	}
	return errors.Join(faults...)
}
