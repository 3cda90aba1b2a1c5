package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"bursar/internal/datadir"
	"bursar/internal/store"
	"bursar/internal/store/sqlite"
)

// Restore replaces the data in the folder dir with the backup in source, which it only reads. Once the backup has
// passed every check it calls confirm, which can still stop it with an error. It returns where the old data is, or ""
// if there was none.
func Restore(ctx context.Context, source, dir string, confirm func() error) (setAside string, err error) {
	if err := checkSource(source, dir); err != nil {
		return "", err
	}
	release, err := datadir.UseAlone(dir)
	if err == nil {
		defer release()
		err = checkStopped(dir) // earlier versions do not take the folder's lock
	}
	if errors.Is(err, datadir.ErrInUse) {
		return "", fmt.Errorf("nothing was restored: %w on %s; stop it first", err, dir)
	}
	if err != nil {
		return "", err
	}
	return datadir.Replace(dir, func(draft string) error {
		if err := copyBackup(ctx, source, draft); err != nil {
			return explainBadBackup(err)
		}
		return confirm()
	})
}

func checkSource(source, dir string) error {
	sourceInfo, err := os.Stat(source)
	if err != nil {
		return fmt.Errorf("there is no backup to restore: %w", err)
	}
	if dirInfo, err := os.Stat(dir); err == nil && os.SameFile(sourceInfo, dirInfo) {
		return fmt.Errorf("%s is the data folder itself: name a folder that `bursar backup` made", source)
	}
	if _, err := os.Stat(filepath.Join(source, store.FileName)); err != nil {
		return fmt.Errorf("%s is not a backup, or not a whole one: %w", source, err)
	}
	if errors.Is(checkStopped(source), datadir.ErrInUse) {
		return fmt.Errorf("%w on %s: stop it first, or take a backup of that folder", datadir.ErrInUse, source)
	}
	return nil
}

func checkStopped(dir string) error {
	inUse, err := store.InUse(dir)
	if inUse {
		return datadir.ErrInUse
	}
	return err
}

// copyBackup copies a backup and checks the copy, since SQLite writes beside any file that it opens.
func copyBackup(ctx context.Context, source, draft string) error {
	if err := datadir.VerifyChecksums(source); err != nil {
		return err
	}
	if err := sqlite.CheckSize(filepath.Join(source, store.FileName)); err != nil {
		return err
	}
	databases, others, err := listFiles(source)
	if err != nil {
		return err
	}
	databases = append(databases, store.FileName)
	if !datadir.HasChecksums(source) { // a folder that has been used may have its last commits in the logs
		for _, name := range databases {
			if hasContent(filepath.Join(source, name+"-wal")) {
				others = append(others, name+"-wal")
			}
		}
	}
	for _, name := range slices.Concat(databases, others) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := copyFile(filepath.Join(source, name), filepath.Join(draft, name)); err != nil {
			return err
		}
	}
	return checkCopy(ctx, draft, source)
}

// explainBadBackup leaves out the usual advice on damage, which is to restore.
func explainBadBackup(err error) error {
	if damage, ok := errors.AsType[*sqlite.DamageError](err); ok {
		return fmt.Errorf("nothing was restored: %s is damaged: %w; use another backup", damage.Path, damage.Cause)
	}
	return fmt.Errorf("nothing was restored: %w", err)
}
