package store

import (
	"crypto/sha256"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/sanitize"
)

// column ties a column to the field of one row. Its pointer serves both for scanning and as an argument.
type column struct {
	name    string
	pointer any
}

// recordColumns returns the columns that every table has, besides seq and account.
func recordColumns(r *domain.Record) []column {
	return []column{
		{"id", (*label)(&r.ID)},
		{"agent", (*label)(&r.Agent)},
		{"who", (*label)(&r.DisplayName)},
		{"status", (*label)(&r.Status)},
		{"kind", (*label)(&r.Kind)},
		{"description", (*text)(&r.Description)},
		{"amount", &r.Amount},
		{"unit", (*text)(&r.Unit)},
		{"at", (*instant)(&r.At)},
	}
}

// maxText is the most that is kept of one piece of outside text.
const maxText = 64 << 10

// text is a string as both databases accept it: valid UTF-8 with no NUL, and of bounded length.
type text string

func (t text) Value() (driver.Value, error) { return sanitize.Clip(storable(string(t)), maxText), nil }

func (t *text) Scan(stored any) (err error) {
	if s, ok := stored.(string); ok { // database/sql would use reflection for a named type
		*t = text(s)
		return nil
	}
	var s sql.NullString
	err = s.Scan(stored)
	*t = text(s.String)
	return err
}

// storable replaces what PostgreSQL refuses in text: invalid UTF-8, and NUL.
func storable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "␀")
}

// maxLabel keeps an index entry within what PostgreSQL accepts.
const maxLabel = 600

// label is text that rows are looked up or sorted by.
type label string

func (l label) Value() (driver.Value, error) { return Label(string(l)), nil }

func (l *label) Scan(stored any) error { return (*text)(l).Scan(stored) }

// Label returns an id, name or status as the store gives it back. One that is too long is cut and ends
// in a hash, so that two which differ stay different.
func Label(s string) string {
	s = storable(s)
	if len(s) <= maxLabel {
		return s
	}
	hash := fmt.Sprintf("%.12x", sha256.Sum256([]byte(s)))
	return sanitize.Clip(s, maxLabel-len(hash)) + hash
}

// instant is a time in microseconds since 1970, and 0 for the zero time.
type instant time.Time

func (i instant) Value() (driver.Value, error) {
	if time.Time(i).IsZero() {
		return int64(0), nil
	}
	return time.Time(i).UnixMicro(), nil
}

func (i *instant) Scan(stored any) error {
	micros, ok := stored.(int64)
	if !ok && stored != nil {
		return fmt.Errorf("a time is stored as a number, not as %T", stored)
	}
	*i = instant{}
	if micros != 0 {
		*i = instant(time.UnixMicro(micros).UTC())
	}
	return nil
}

// document is a list or struct kept as JSON, for parts of a row that no query looks into.
type document[T any] struct{ value *T }

func (d document[T]) Value() (driver.Value, error) {
	encoded, err := json.Marshal(d.value)
	return string(encoded), err
}

func (d document[T]) Scan(stored any) error {
	var encoded text
	if err := encoded.Scan(stored); err != nil {
		return err
	}
	if encoded == "null" { // the usual case, which needs no decoding because the row starts out empty
		return nil
	}
	return json.Unmarshal([]byte(encoded), d.value)
}
