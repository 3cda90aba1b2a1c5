// Package importer reads the files that Bursar sends on: products as CSV or JSON, and Paygent's events as
// JSON. A file is read as it was meant or refused with the line, the value and the fix. Nothing that
// could mean two things is guessed.
package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"bursar/internal/config/textfile"
)

// Options settles what a file leaves open.
type Options struct {
	Encoding string // of a file that is neither UTF-8 nor UTF-16
	Decimal  rune   // '.' or ','; 0 to go by the file
}

// File is what was read.
type File[T any] struct {
	Rows     []Row[T]
	Faults   []Fault  // of the rows that are not in Rows
	Warnings []string // what the owner should know before sending
}

// Row is a valid row and the line on which it starts.
type Row[T any] struct {
	Line  int
	Value T
}

// Fault is what is wrong on a line.
type Fault struct {
	Line    int
	Problem string
}

func (f Fault) Error() string { return fmt.Sprintf("line %d: %s", f.Line, f.Problem) }

func (f *File[T]) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

const maxFileSize = 256 << 20

// Load reads the file at path with one of this package's parsers. Its errors name the path.
func Load[T any](path string, o Options, parse func([]byte, Options) (File[T], error)) (file File[T], err error) {
	opened, err := os.Open(path)
	if err != nil {
		return file, err
	}
	defer opened.Close()
	data, err := io.ReadAll(io.LimitReader(opened, maxFileSize+1))
	if err != nil {
		return file, err
	}
	if len(data) > maxFileSize {
		return file, fmt.Errorf("%s is larger than %d MiB; split it", path, maxFileSize>>20)
	}
	file, err = parse(data, o)
	if err != nil {
		return file, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// The first bytes of a ZIP archive, which .xlsx and .ods files are, and of an old .xls file.
const (
	zipSignature = "PK\x03\x04"
	xlsSignature = "\xD0\xCF\x11\xE0"
)

// decode returns a file's text as UTF-8.
func decode(data []byte, o Options) (string, error) {
	if bytes.HasPrefix(data, []byte(zipSignature)) || bytes.HasPrefix(data, []byte(xlsSignature)) {
		return "", errors.New("this is a workbook or an archive, not text; save the sheet as CSV")
	}
	text, err := textfile.DecodeAs(data, o.Encoding)
	if _, unreadable := errors.AsType[*textfile.Error](err); unreadable && o.Encoding == "" {
		err = fmt.Errorf("%w, or name its encoding, as in --encoding windows-1252", err)
	}
	text = withoutFence(text)
	if err == nil && strings.TrimSpace(text) == "" {
		err = errors.New("the file is empty")
	}
	return text, err
}

var fenced = lazyRegexp("(?s)^(\\s*)```\\w*(\n.*\n)```\\s*$")

// withoutFence drops the code fence around text that was copied from a chat. Lines keep their numbers.
func withoutFence(text string) string { return fenced().ReplaceAllString(text, "$1$2") }

// firstLine returns the first line that is not blank, for a message to quote.
func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}
