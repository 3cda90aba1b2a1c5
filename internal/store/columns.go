package store

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"strings"
	"time"

	"bursar/internal/fleet"
	"bursar/internal/plain"
)

// column ties a column to the field of one row. Its pointer serves both for scanning and as an argument.
type column struct {
	name    string
	pointer any
}

func recordColumns(r *fleet.Record) []column {
	return []column{
		{"id", (*text)(&r.ID)}, {"agent", (*text)(&r.Agent)}, {"who", (*text)(&r.Who)}, {"status", (*text)(&r.Status)},
		{"kind", (*text)(&r.Kind)}, {"description", (*text)(&r.Description)}, {"amount", &r.Amount},
		{"unit", (*text)(&r.Unit)}, {"at", (*instant)(&r.At)},
	}
}

// maxText is the most that is kept of one piece of outside text.
const maxText = 64 << 10

// text is a string as both databases accept it: valid UTF-8 with no NUL, and of bounded length.
type text string

func (t text) Value() (driver.Value, error) {
	return strings.ReplaceAll(strings.ToValidUTF8(plain.Clip(string(t), maxText), "\uFFFD"), "\x00", "␀"), nil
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
	var micros sql.NullInt64
	err := micros.Scan(stored)
	*i = instant{}
	if micros.Int64 != 0 {
		*i = instant(time.UnixMicro(micros.Int64).UTC())
	}
	return err
}

// document is a list or struct kept as JSON, for parts of a row that no query looks into.
type document[T any] struct{ value *T }

func (d document[T]) Value() (driver.Value, error) {
	encoded, err := json.Marshal(d.value)
	return string(encoded), err
}

func (d document[T]) Scan(stored any) error {
	var encoded sql.NullString
	if err := encoded.Scan(stored); err != nil {
		return err
	}
	return json.Unmarshal([]byte(encoded.String), d.value)
}
