package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

func TestDecodeGivesTheSameTextHoweverSaved(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	}
	for _, want := range []string{"", "a", "name = \"Zoë 一 💸 \uFFFD\"\n\nlast\n"} {
		for name, enc := range encodings {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Decode(data); got != want || err != nil {
					t.Errorf("%s, %q: got %q, %v; want %q", name, end, got, err, want)
				}
			}
		}
	}
}

func TestDecodeNamesTheLineOfAFault(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\nb\rZo\xEB\n":                  "line 3: the text is not valid UTF-8; save the file as UTF-8",
		"one line\nand a stray \x00 byte\n": "line 2: the file holds a NUL byte",
		"\xFF\xFE\x00\x00a\x00\x00\x00":     "line 1: the file holds a NUL byte",
		"\xFF\xFEa\x00\n\x00b":              "line 2: the UTF-16 text is damaged",
		"\xFF\xFE\x3D\xD8a\x00":             "line 1: the UTF-16 text is damaged",
		"\xFF\xFE\x3D\xD8":                  "line 1: the UTF-16 text is damaged",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestReadNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "list.csv")
	if _, err := Read(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: got %v", err)
	}
	if err := os.WriteFile(path, []byte("\xEB"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); err == nil || !strings.HasPrefix(err.Error(), path+": line 1: ") {
		t.Errorf("got %v", err)
	}
}
