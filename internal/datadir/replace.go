package datadir

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"bursar/internal/store"
)

// A data folder may be a mount point, or lie in a folder that we cannot write, so it is never renamed itself. A
// restore works inside it, by renames alone, and the names tell how far it has come:
//
//	.restore-draft/new   the backup is being copied and checked; the data is untouched
//	.restore/new         the restore is decided; the old data is moving to .restore/old
//	.restore/incoming    the old data is out of the way; the new is moving in
//
// From the second state on, whichever process next uses the folder finishes the work.
const (
	draftFolder    = ".restore-draft"
	restoreFolder  = ".restore"
	newFolder      = "new"
	incomingFolder = "incoming"
	oldFolder      = "old"
)

// alwaysReplaced is set aside even if the backup has nothing of that name, since it must not meet another store.
var alwaysReplaced = []string{
	store.FileName,
	store.FileName + "-wal",
	store.FileName + "-shm",
	store.FileName + "-journal",
	"builtin",
	checksumFile,
}

// Replace gives a folder the data that fill puts into an empty one, or changes nothing if fill fails. It returns where
// the old data is, or "" if there was none. The caller must have the folder from UseAlone.
func Replace(dir string, fill func(empty string) error) (setAside string, err error) {
	draft := filepath.Join(dir, draftFolder)
	if err := os.RemoveAll(draft); err != nil { // a restore that was killed leaves one
		return "", err
	}
	defer os.RemoveAll(draft)
	for _, name := range []string{newFolder, oldFolder} {
		if err := os.MkdirAll(filepath.Join(draft, name), 0o700); err != nil {
			return "", err
		}
	}
	if err := fill(filepath.Join(draft, newFolder)); err != nil {
		return "", err
	}
	if err := SyncTree(draft); err != nil {
		return "", err
	}
	if err := Move(draft, filepath.Join(dir, restoreFolder)); err != nil {
		return "", err
	}
	return finishRestore(dir)
}

// finishRestore takes the remaining steps of a restore that has been decided, if there is one.
func finishRestore(dir string) (setAside string, err error) {
	work := filepath.Join(dir, restoreFolder)
	if !exists(work) {
		return "", nil
	}
	lock := flock.New(work+".lock", flock.SetPermissions(0o600)) // two processes may start together
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	err = moveOldOut(dir, work)
	if err == nil {
		err = moveNewIn(dir, work)
	}
	if err == nil {
		setAside, err = keepOld(dir, work)
	}
	if err != nil {
		return "", fmt.Errorf("finish the restore in %s: %w", dir, err)
	}
	return setAside, os.RemoveAll(work)
}

func moveOldOut(dir, work string) error {
	staged := filepath.Join(work, newFolder)
	if !exists(staged) {
		return nil
	}
	names, err := namesIn(staged)
	if err != nil {
		return err
	}
	if err := moveEach(append(names, alwaysReplaced...), dir, filepath.Join(work, oldFolder)); err != nil {
		return err
	}
	return Move(staged, filepath.Join(work, incomingFolder))
}

func moveNewIn(dir, work string) error {
	incoming := filepath.Join(work, incomingFolder)
	names, err := namesIn(incoming)
	if err != nil {
		return err
	}
	return moveEach(names, incoming, dir)
}

// keepOld gives the old data its lasting name.
func keepOld(dir, work string) (string, error) {
	old := filepath.Join(work, oldFolder)
	names, err := namesIn(old)
	if err != nil || len(names) == 0 {
		return "", err
	}
	stem := filepath.Join(dir, "before-restore-"+time.Now().Format("20060102-150405"))
	path := stem
	for n := 2; exists(path); n++ {
		path = fmt.Sprint(stem, "-", n)
	}
	return path, Move(old, path)
}

// moveEach moves those of the names that from has.
func moveEach(names []string, from, to string) error {
	for _, name := range names {
		if !exists(filepath.Join(from, name)) {
			continue
		}
		if err := Move(filepath.Join(from, name), filepath.Join(to, name)); err != nil {
			return err
		}
	}
	return nil
}

// namesIn lists a folder, and takes a missing one as empty.
func namesIn(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	if os.IsNotExist(err) {
		return nil, nil
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names, err
}
