// Package backup copies what Bursar keeps, while it runs, into a new folder that works as a data folder.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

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

// Take copies the data folder dir to dest, which must not exist and appears only once it is whole. If
// url is set, the store is read from that PostgreSQL database. It returns the names of the files.
func Take(ctx context.Context, dir, url, dest string) (files []string, err error) {
	dest, err = filepath.Abs(dest)
	if err != nil {
		return nil, err
	}
	if _, err := os.Lstat(dest); err == nil {
		return nil, fmt.Errorf("%s exists, and a backup overwrites nothing: name a new folder", dest)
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
		return nil, err
	}
	for _, name := range others {
		if err := copyFile(filepath.Join(dir, name), filepath.Join(draft, name)); err != nil {
			return nil, err
		}
	}
	if err := syncTree(draft); err != nil {
		return nil, err
	}
	if err := os.Rename(draft, dest); err != nil {
		return nil, err
	}
	return files, syncDir(filepath.Dir(dest))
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
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o700); err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o600)
}

// syncTree waits until a folder and everything in it is on the disk.
func syncTree(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return syncDir(path)
		}
		return syncFile(path)
	})
}

func syncFile(path string) error { return openAndSync(path, os.O_RDWR) }

func syncDir(path string) error {
	if runtime.GOOS == "windows" { // it cannot sync a folder
		return nil
	}
	return openAndSync(path, os.O_RDONLY)
}

func openAndSync(path string, mode int) error {
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
