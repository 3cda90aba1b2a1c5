package rest

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"strings"
	"time"
)

// Day is 24 hours: the services keep UTC.
const Day = 24 * time.Hour

// Time is an instant in UTC, stored as Unix microseconds. The zero Time is null in JSON and SQL.
type Time struct{ time.Time }

// At returns t at the precision that is stored.
func At(t time.Time) Time { return Time{t.UTC().Truncate(time.Microsecond)} }

// ParseTime reads an ISO 8601 time. One with no zone is in UTC.
func ParseTime(text string) (Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return At(t), t.Year() > 1900 && t.Year() < 9000
		}
	}
	return Time{}, false
}

// Plus returns the time d later.
func (t Time) Plus(d time.Duration) Time { return Time{t.Add(d)} }

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return t.Time.MarshalJSON()
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *Time) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var text string
	err := json.Unmarshal(data, &text)
	parsed, ok := ParseTime(text)
	if err != nil || !ok {
		return typeError[Time]()
	}
	*t = parsed
	return nil
}

// Value implements driver.Valuer.
func (t Time) Value() (driver.Value, error) {
	return sql.NullInt64{Int64: t.UnixMicro(), Valid: !t.IsZero()}.Value()
}

// Scan implements sql.Scanner.
func (t *Time) Scan(value any) error {
	var micros sql.NullInt64
	err := micros.Scan(value)
	*t = Time{}
	if micros.Valid {
		*t = At(time.UnixMicro(micros.Int64))
	}
	return err
}

// Text is an optional string: null in JSON when it is empty.
type Text string

// MarshalJSON implements json.Marshaler.
func (t Text) MarshalJSON() ([]byte, error) {
	if t == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(t))
}

// The bounds on an Object, so that no sender can make a list too large or too deep for others to read.
const (
	maxObject = 64 << 10
	maxDepth  = 32
)

// Object is a JSON object of the sender's own design, kept as text so that its numbers stay exact.
// The empty Object is null.
type Object string

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	if o == "" {
		return []byte("null"), nil
	}
	return []byte(o), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Object) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	if len(data) > maxObject || !bytes.HasPrefix(data, []byte("{")) || TooDeep(data) {
		return typeError[Object]()
	}
	*o = Object(strings.ToValidUTF8(string(data), "\uFFFD"))
	return nil
}

// TooDeep reports whether JSON text nests further than the services accept.
func TooDeep(data []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	for depth := 0; depth <= maxDepth; {
		token, err := decoder.Token()
		if err != nil {
			return false
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
	}
	return true
}
