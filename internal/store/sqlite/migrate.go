package sqlite

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pressly/goose/v3"
)

// Migrate brings a database up to the newest of the migrations, or refuses one that is already past it.
// It leaves out the files named in skip.
func Migrate(ctx context.Context, dialect goose.Dialect, db *sql.DB, migrations fs.FS, skip []string) error {
	provider, err := goose.NewProvider(dialect, db, migrations, goose.WithExcludeNames(skip))
	if err != nil {
		return err
	}
	current, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if current > known {
		return errNewerFormat(current, known)
	}
	if current < known {
		_, err = provider.Up(ctx)
	}
	return err
}

func errNewerFormat(current, known int64) error {
	return fmt.Errorf("it was written by a newer Bursar (format %d; this one reads up to %d): upgrade Bursar",
		current, known)
}

const versionQuery = "SELECT MAX(version_id) FROM goose_db_version"

// isMigrated reports whether a file is at exactly the newest migration, as it is at nearly every start. That takes
// one query, which is less than setting goose up. At any doubt the answer is no, and Migrate finds the cause.
func isMigrated(ctx context.Context, db *sql.DB, migrations fs.FS, skip []string) bool {
	files, err := fs.ReadDir(migrations, ".")
	if err != nil {
		return false
	}
	var newest int64
	for _, file := range files {
		version, err := goose.NumericComponent(file.Name())
		if err == nil && !slices.Contains(skip, file.Name()) {
			newest = max(newest, version)
		}
	}
	var current int64
	err = db.QueryRowContext(ctx, versionQuery).Scan(&current)
	return err == nil && current == newest
}
