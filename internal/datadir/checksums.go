package datadir

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"bursar/internal/store/sqlite"
)

// checksumFile lists a backup's files in the format of sha256sum.
const checksumFile = "SHA256SUMS"

// WriteChecksums records the checksums of files, each named by its path below dir.
func WriteChecksums(dir string, names []string) error {
	var list strings.Builder
	for _, name := range names {
		sum, err := checksum(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		fmt.Fprintf(&list, "%s  %s\n", sum, filepath.ToSlash(name))
	}
	return os.WriteFile(filepath.Join(dir, checksumFile), []byte(list.String()), 0o600)
}

// HasChecksums reports whether a folder is a backup with checksums that still apply. They stop applying once Bursar
// has opened the backup as a data folder, and so written to it.
func HasChecksums(dir string) bool {
	if !exists(filepath.Join(dir, checksumFile)) {
		return false
	}
	// Every version leaves a lock file beside a database before it writes to that.
	for _, pattern := range []string{"*.db.lock", "builtin/*/*.db.lock"} {
		if found, _ := fs.Glob(os.DirFS(dir), pattern); len(found) > 0 {
			return false
		}
	}
	return true
}

// VerifyChecksums returns a sqlite.DamageError if a backup's file is not as it was taken. Other folders pass.
func VerifyChecksums(dir string) error {
	if !HasChecksums(dir) {
		return nil
	}
	listPath := filepath.Join(dir, checksumFile)
	list, err := os.ReadFile(listPath)
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(list)) {
		recorded, name, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "  ")
		if !ok || !filepath.IsLocal(name) {
			return sqlite.Damaged(listPath, "a line cannot be read")
		}
		path := filepath.Join(dir, name)
		sum, err := checksum(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return sqlite.Damaged(path, "it is missing")
		case err != nil:
			return err
		case sum != recorded && HasChecksums(dir): // another process may have opened the folder meanwhile
			return sqlite.Damaged(path, "it differs from its checksum in %s", checksumFile)
		}
	}
	return nil
}

func checksum(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}
