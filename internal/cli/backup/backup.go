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

	"bursar/internal/store"
	"bursar/internal/store/sqlite"
)

// kept is what is taken from the data folder besides the store. Logs and locks are not.
var kept = []string{"builtin", "webhooks", "ssh_host_ed25519_key"}

// Take copies the data folder dir to dest, which must not exist and appears only once it is whole. If
// url is set, the store is read from that PostgreSQL database. It returns the names of the files.
func Take(ctx context.Context, dir, url, dest string) (files []string, err error) {
	if dest, err = filepath.Abs(dest); err != nil {
		return nil, err
	}
	if _, err := os.Lstat(dest); err == nil {
		return nil, fmt.Errorf("%s exists, and a backup overwrites nothing: name a new folder", dest)
	}
	databases, others, err := list(dir)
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
	// The store goes first: one that is behind a built-in account catches up by reading it.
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
	if err := flushAll(draft); err != nil {
		return nil, err
	}
	if err := os.Rename(draft, dest); err != nil {
		return nil, err
	}
	return files, flush(filepath.Dir(dest), true)
}

// list returns the kept files, by their paths below dir. It follows links.
func list(dir string) (databases, others []string, err error) {
	for queue := slices.Clone(kept); len(queue) > 0; queue = queue[1:] {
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
		case !info.Mode().IsRegular(), transient(base):
		case strings.HasSuffix(base, ".db"):
			databases = append(databases, name)
		default:
			others = append(others, name)
		}
	}
	return databases, others, nil
}

func transient(name string) bool {
	return strings.HasPrefix(name, ".") ||
		slices.ContainsFunc([]string{".db-wal", ".db-shm", ".db-journal", ".db.lock"}, func(end string) bool { return strings.HasSuffix(name, end) })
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

func flushAll(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return flush(path, entry.IsDir())
	})
}

// flush waits until a file or folder is on the disk.
func flush(path string, folder bool) error {
	mode := os.O_RDWR
	if folder {
		if mode = os.O_RDONLY; runtime.GOOS == "windows" {
			return nil // which cannot flush one
		}
	}
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
