package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"
)

// Contents is one instant of a file whose structure is sound.
type Contents struct {
	*sql.Tx
	Path    string
	Version int64 // of its last migration
}

// Check reads the whole of a file, which may be in use, and changes none of its data. It returns a DamageError if the
// file's pages, indexes or columns are not as they should be. Then checkFigures, if set, looks at what the rows say.
func Check(ctx context.Context, o Options, checkFigures func(context.Context, Contents) error) error {
	path, err := filepath.Abs(o.Path)
	if err != nil {
		return err
	}
	if err := CheckSize(path); err != nil {
		return err
	}
	o.Path = path
	err = check(ctx, o, checkFigures)
	if MayBeDamage(err) {
		return &DamageError{Path: path, Cause: err}
	}
	return err
}

func check(ctx context.Context, o Options, checkFigures func(context.Context, Contents) error) error {
	pool := connect(o.Path, 1, "cache_size(-32000)")
	defer pool.Close()
	tx, err := pool.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it only reads
	var finding string
	if err := tx.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&finding); err != nil {
		return err
	}
	if finding != "ok" {
		finding = strings.TrimPrefix(finding, "*** in database main ***")
		return Damaged(o.Path, "%s", strings.Join(strings.Fields(finding), " "))
	}
	contents := Contents{Tx: tx, Path: o.Path}
	if err := tx.QueryRowContext(ctx, versionQuery).Scan(&contents.Version); err != nil {
		return err
	}
	if err := checkColumns(ctx, o, contents); err != nil || checkFigures == nil {
		return err
	}
	return checkFigures(ctx, contents)
}

// checkColumns compares a file's columns with those that its migrations make in an empty database.
func checkColumns(ctx context.Context, o Options, contents Contents) error {
	if contents.Version < 1 {
		return Damaged(o.Path, "it has no tables")
	}
	model := sql.OpenDB(connector{path: "memory", address: ":memory:"})
	defer model.Close()
	model.SetMaxOpenConns(1) // each connection would be a database of its own
	provider, err := goose.NewProvider(goose.DialectSQLite3, model, o.Migrations, goose.WithExcludeNames(o.Skip))
	if err != nil {
		return err
	}
	sources := provider.ListSources()
	if known := sources[len(sources)-1].Version; contents.Version > known {
		return errNewerFormat(contents.Version, known)
	}
	if _, err := provider.UpTo(ctx, contents.Version); err != nil { // only its text, since it is not the file's fault
		return errors.New("build the schema to compare with: " + err.Error())
	}
	const query = `SELECT COALESCE(group_concat(t.name || '.' || c.name, char(10)), '')
		FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'`
	var wanted, present string
	err = errors.Join(
		model.QueryRowContext(ctx, query).Scan(&wanted),
		contents.QueryRowContext(ctx, query).Scan(&present),
	)
	if err != nil {
		return err
	}
	columns := strings.Split(present, "\n")
	for column := range strings.SplitSeq(wanted, "\n") {
		if !slices.Contains(columns, column) {
			return Damaged(o.Path, "the column %s is missing", column)
		}
	}
	return nil
}
