// Package backup copies what Bursar keeps, while it runs, into a new folder that works as a data folder. It also
// checks a folder for damage, and restores one.
package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bursar/internal/datadir"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/store/sqlite"
)

// includedPaths returns what is taken from the data folder besides the store. Logs and locks are not.
func includedPaths() []string {
	paths := []string{"builtin"}
	for _, service := range registry.Providers() {
		paths = append(paths, service.Setup.DataPaths...)
	}
	return append(paths, "ssh_host_ed25519_key")
}

// Take copies the data folder dir to dest, which must not exist and appears only once it is whole and sound.
// If url is set, the store is read from that PostgreSQL database. It returns the names of the files.
func Take(ctx context.Context, dir, url, dest string) (files []string, err error) {
	dest, err = filepath.Abs(dest)
	if err != nil {
		return nil, err
	}
	if _, err := os.Lstat(dest); err == nil {
		return nil, fmt.Errorf("%s exists, and a backup overwrites nothing: name a new folder", dest)
	}
	if _, err := os.Stat(dir); err != nil && url == "" {
		return nil, fmt.Errorf("there is no store to back up: %w", err)
	}
	release, err := datadir.Use(dir)
	if err != nil {
		return nil, err
	}
	defer release()
	for _, db := range expectedDatabases(dir, url == "") {
		if err := sqlite.CheckSize(db.path); err != nil {
			return nil, err
		}
	}
	databases, others, err := listFiles(dir)
	if err != nil {
		return nil, err
	}
	files = slices.Concat([]string{store.FileName}, databases, others)
	if url == "" {
		if _, err := os.Stat(filepath.Join(dir, store.FileName)); err != nil {
			return nil, fmt.Errorf("there is no store to back up: %w", err)
		}
		databases = append(databases, store.FileName)
	}
	if err := os.MkdirAll(filepath.Dir(dest), 0o700); err != nil {
		return nil, err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dest), filepath.Base(dest)+".partial-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(draft)
	// The store is copied before the built-in accounts. If it is older than they are, polling catches it up.
	if url != "" {
		if _, err := store.CopyToFile(ctx, url, draft); err != nil {
			return nil, err
		}
	}
	if err := sqlite.Snapshot(ctx, dir, draft, databases); err != nil {
		return nil, cmp.Or(errors.Join(Check(ctx, dir, url == "")...), err) // damage is the likeliest cause
	}
	for _, name := range others {
		if err := copyFile(filepath.Join(dir, name), filepath.Join(draft, name)); err != nil {
			return nil, err
		}
	}
	return files, finish(ctx, dir, draft, dest, files)
}

// finish checks the draft of a backup of dir, adds its checksums and gives it its name.
func finish(ctx context.Context, dir, draft, dest string, files []string) error {
	if err := checkCopy(ctx, draft, dir); err != nil {
		return err
	}
	// Copying from PostgreSQL leaves a lock file, which would mark the backup as one that has been used.
	if err := os.RemoveAll(filepath.Join(draft, store.FileName+".lock")); err != nil {
		return err
	}
	if err := datadir.WriteChecksums(draft, files); err != nil {
		return err
	}
	if err := datadir.SyncTree(draft); err != nil {
		return err
	}
	return datadir.Move(draft, dest)
}

// listFiles returns the files to back up besides the store, by their paths below dir. It follows links.
func listFiles(dir string) (databases, others []string, err error) {
	for queue := includedPaths(); len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		info, err := os.Stat(filepath.Join(dir, name))
		switch base := filepath.Base(name); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return nil, nil, err
		case info.IsDir():
			entries, err := os.ReadDir(filepath.Join(dir, name))
			if err != nil {
				return nil, nil, err
			}
			for _, entry := range entries {
				queue = append(queue, filepath.Join(name, entry.Name()))
			}
		case !info.Mode().IsRegular(), isTransient(base):
		case strings.HasSuffix(base, ".db"):
			databases = append(databases, name)
		default:
			others = append(others, name)
		}
	}
	return databases, others, nil
}

// isTransient reports whether a file is hidden, or is one that exists only while a database is open.
func isTransient(name string) bool {
	hasSuffix := func(suffix string) bool { return strings.HasSuffix(name, suffix) }
	return strings.HasPrefix(name, ".") ||
		slices.ContainsFunc([]string{".db-wal", ".db-shm", ".db-journal", ".db.lock"}, hasSuffix)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	if err := os.MkdirAll(filepath.Dir(to), 0o700); err != nil {
		return err
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}
