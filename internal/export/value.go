package export

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"bursar/internal/domain"
	"bursar/internal/sanitize"
)

// Value is one field of one row in JSON or CSV. The zero Value is null.
type Value struct {
	text     string
	quoted   bool
	isObject bool // the text is JSON, with outside text in it
}

// Text returns a string.
func Text[S ~string](text S) Value { return Value{text: string(text), quoted: true} }

// Number returns every digit of an amount, or null if it is unknown.
func Number(amount domain.Amount) Value { return Value{text: amount.String()} }

// Bool returns true or false.
func Bool(set bool) Value { return Value{text: strconv.FormatBool(set)} }

// Time returns a time in RFC 3339, or null for the zero time.
func Time(t time.Time, zone *time.Location) Value {
	if t.IsZero() {
		return Value{}
	}
	return Text(t.In(zone).Format(time.RFC3339Nano))
}

// appendJSON keeps text exactly, but escapes whatever would act on a terminal, which encoding/json does not.
func (v Value) appendJSON(out []byte) []byte {
	switch {
	case !v.quoted && v.text == "":
		return append(out, "null"...)
	case !v.quoted:
		return append(out, v.text...)
	}
	out = append(out, '"')
	for _, r := range v.text {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r >= ' ' && r <= '~' || !sanitize.Hidden(r):
			out = utf8.AppendRune(out, r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
	}
	return append(out, '"')
}

// csvCell returns the value for CSV. Text that a spreadsheet would run as a formula gets an apostrophe before
// it. So does such text after a semicolon, where some spreadsheets start a new cell.
func (v Value) csvCell() string {
	if !v.quoted && !v.isObject {
		return v.text
	}
	parts := strings.Split(sanitize.Text(v.text), ";")
	for i, part := range parts {
		first, _ := utf8.DecodeRuneInString(strings.TrimLeft(part, " \"\u00a0\u3000"))
		if strings.ContainsRune("=+-@＝＋－＠", first) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

// Member is a key of an Object, with its value.
type Member struct {
	Key   string
	Value Value
}

// Nested returns an object as the value of a field. CSV has its JSON in one cell.
func Nested(members ...Member) Value { return Value{text: Object(members...), isObject: true} }

// Object returns a JSON object on one line.
func Object(members ...Member) string {
	out := []byte{'{'}
	for i, member := range members {
		if i > 0 {
			out = append(out, ',')
		}
		out = Text(member.Key).appendJSON(out)
		out = append(out, ':')
		out = member.Value.appendJSON(out)
	}
	return string(append(out, '}'))
}
