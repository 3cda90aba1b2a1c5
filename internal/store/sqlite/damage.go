package sqlite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// DamageError says that a file no longer holds what was written to it.
type DamageError struct {
	Path  string
	Cause error
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("%s is damaged: %v; put a backup in its place with `bursar restore DIR`", e.Path, e.Cause)
}

func (e *DamageError) Unwrap() error { return e.Cause }

// Damaged returns a DamageError.
func Damaged(path, format string, args ...any) error {
	return &DamageError{Path: path, Cause: fmt.Errorf(format, args...)}
}

// IsDamage reports whether err is or wraps a DamageError.
func IsDamage(err error) bool { return errors.As(err, new(*DamageError)) }

// resultCode returns the primary code of an error from SQLite, and SQLITE_OK for any other error.
func resultCode(err error) int {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		return failure.Code() & 0xff
	}
	return codes.SQLITE_OK
}

// nameDamage turns SQLite's report of damage, which names no file, into a DamageError. Other errors pass unchanged.
func nameDamage(path string, err error) error {
	if err == nil {
		return nil
	}
	if code := resultCode(err); (code == codes.SQLITE_CORRUPT || code == codes.SQLITE_NOTADB) && !IsDamage(err) {
		return &DamageError{Path: path, Cause: err}
	}
	return err
}

// MayBeDamage reports whether an error is one that a sound file never gives, such as a missing column or a value that
// cannot be read. Check tells whether damage is its cause.
func MayBeDamage(err error) bool {
	if err == nil || IsDamage(err) {
		return false
	}
	const scanFailure = "sql: Scan error" // database/sql has no type for it
	code := resultCode(err)
	return code == codes.SQLITE_ERROR || code == codes.SQLITE_CONSTRAINT || strings.Contains(err.Error(), scanFailure)
}

// pageSize is SQLite's default, which every one of Bursar's files has.
const pageSize = 4096

// CheckSize refuses a file that should hold data but is missing, empty or cut off within a page. SQLite would take
// the first two for a new database and discard its log, and would read the rest of the page as zeros.
func CheckSize(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Damaged(path, "it is missing from a folder that has been used")
	case err != nil:
		return err
	case info.Size() == 0:
		return Damaged(path, "it is empty, in a folder that has been used")
	case info.Size()%pageSize != 0 && !hasContent(path+"-wal"): // after a full disk, the log has the rest of the page
		return Damaged(path, "it is cut short, or is not a database")
	}
	return nil
}

func hasContent(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0
}
