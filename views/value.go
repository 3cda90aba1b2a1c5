package views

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

// value is one exported field. The zero value is null.
type value struct {
	text   string
	quoted bool
}

func words(text string) value { return value{text, true} }

func number(amount domain.Amount) value { return value{text: amount.String()} }

func flag(set bool) value { return value{text: strconv.FormatBool(set)} }

// instant is a time in RFC 3339, in the owner's zone.
func (s *session) instant(t time.Time) value {
	if t.IsZero() {
		return value{}
	}
	return words(t.In(s.Location).Format(time.RFC3339Nano))
}

// appendJSON keeps text exactly, but escapes whatever would act on a terminal, which encoding/json does not.
func (v value) appendJSON(out []byte) []byte {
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

// cell returns the value for CSV. Text that a spreadsheet would run as a formula gets an apostrophe
// before it; so does such text after a semicolon, where some spreadsheets start a new cell.
func (v value) cell() string {
	if !v.quoted {
		return v.text
	}
	parts := strings.Split(sanitize.Text(v.text), ";")
	for i, part := range parts {
		if first, _ := utf8.DecodeRuneInString(strings.TrimLeft(part, " \"\u00a0\u3000")); strings.ContainsRune("=+-@＝＋－＠", first) {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
