package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// DecodeAs is Decode for a file whose encoding the user has named, such as windows-1252 or shift_jis.
// What the file itself shows comes first: UTF-16, a byte-order mark, or text that is valid UTF-8.
func DecodeAs(data []byte, name string) (string, error) {
	if name == "" {
		return Decode(data)
	}
	encoding, err := htmlindex.Get(name)
	if err != nil {
		encoding, _ = ianaindex.IANA.Encoding(name)
		if encoding == nil {
			const common = "windows-1252, windows-1250, windows-1251, macintosh, shift_jis and gbk"
			return "", fmt.Errorf("no encoding is called %q; common ones are %s", name, common)
		}
	}
	if utf16Order(data) != nil || bytes.HasPrefix(data, []byte("\uFEFF")) || utf8.Valid(data) {
		return Decode(data)
	}
	decoded, err := encoding.NewDecoder().Bytes(data)
	// The decoder writes U+FFFD in place of a byte that it cannot read.
	before, _, damaged := strings.Cut(string(decoded), "\uFFFD")
	if damaged || err != nil {
		return "", &Error{
			Line:    1 + strings.Count(lineEnds.Replace(before), "\n"),
			Problem: "the text is not valid " + name,
			Fix:     "save the file as UTF-8",
		}
	}
	return Decode(decoded)
}
