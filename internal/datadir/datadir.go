// Package datadir guards a data folder as a whole. It keeps a restore and the processes that use the folder apart,
// replaces the folder's data in steps that survive a crash, and keeps the checksums of a backup.
package datadir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// folderLock is shared by the processes that use a folder, and held alone by a restore.
func folderLock(dir string) *flock.Flock {
	return flock.New(filepath.Join(dir, ".lock"), flock.SetPermissions(0o600))
}

// Use makes the folder if need be, and keeps a restore out of it until release is called. It finishes a restore that
// was interrupted, and refuses a backup that differs from its checksums.
func Use(dir string) (release func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := folderLock(dir)
	taken, err := lock.TryRLock()
	if err != nil {
		return nil, err
	}
	if !taken {
		return nil, fmt.Errorf("`bursar restore` is at work on %s: try again when it has ended", dir)
	}
	_, err = finishRestore(dir)
	if err == nil {
		err = VerifyChecksums(dir)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return func() { _ = lock.Close() }, nil
}

// ErrInUse is returned for a folder that another process is using.
var ErrInUse = errors.New("a Bursar is running")

// UseAlone is Use for a restore. It keeps every other process out, or returns ErrInUse.
func UseAlone(dir string) (release func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := folderLock(dir)
	taken, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !taken {
		return nil, ErrInUse
	}
	if _, err := finishRestore(dir); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return func() { _ = lock.Close() }, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// SyncTree waits until a folder and everything in it is on the disk.
func SyncTree(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return syncDir(path)
		}
		return openAndSync(path, os.O_RDWR)
	})
}

// Move renames a file or a folder, and waits until that is on the disk.
func Move(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return errors.Join(syncDir(filepath.Dir(to)), syncDir(filepath.Dir(from)))
}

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
