// Package importer reads the files that Bursar sends on: products as CSV or JSON, and Paygent's events as
// JSON. A file is read as it was meant or refused with the line, the value and the fix. Nothing that
// could mean two things is guessed.
//
// No file is held in memory. It is gone through once to check it, and again to send or print its rows.
package importer

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"os"
)

// Options settles what a file leaves open.
type Options struct {
	Encoding string  // of a file that is neither UTF-8 nor UTF-16
	Decimal  rune    // '.' or ','; 0 to go by the file
	Map      Mapping // for products, the fields of headings that are not known
	FromLine int     // the rows above this line are left out
}

// Row is one row of a file, and the line on which it starts.
type Row[T any] struct {
	Line    int
	Value   T
	Problem string // why it cannot be sent, if it cannot
}

// Fault is what is wrong on a line.
type Fault struct {
	Line    int
	Problem string
}

func (f Fault) Error() string { return fmt.Sprintf("line %d: %s", f.Line, f.Problem) }

// Parser is Products, or a use of Events.
type Parser[T any] func(Text, Options) (*File[T], error)

// File is a file that has been checked.
type File[T any] struct {
	Valid    int      // how many rows can be sent
	LastLine int      // of the last of those
	Faulty   int      // how many cannot
	Faults   []Fault  // of the first MaxFaults of those
	Warnings []string // what the owner should know before sending

	// Rows goes through the rows again, valid or not. They are those that were checked, even if the file has been
	// changed since.
	Rows iter.Seq2[Row[T], error]
}

// MaxFaults is how many faults a File keeps at hand.
const MaxFaults = 1000

// count adds a row to the file's figures.
func (f *File[T]) count(row Row[T]) {
	if row.Problem == "" {
		f.Valid++
		f.LastLine = row.Line
		return
	}
	f.Faulty++
	if len(f.Faults) < MaxFaults {
		f.Faults = append(f.Faults, Fault{row.Line, row.Problem})
	}
}

func (f *File[T]) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// rowsFrom turns the items from a line on into rows. It ends at the first error.
func rowsFrom[I, T any](line int, items iter.Seq2[Row[I], error], read func(Row[I]) Row[T]) iter.Seq2[Row[T], error] {
	return func(yield func(Row[T], error) bool) {
		for item, err := range items {
			if err != nil {
				yield(Row[T]{}, err)
				return
			}
			if item.Line >= line && !yield(read(item), nil) {
				return
			}
		}
	}
}

const (
	maxFileSize = 256 << 20
	maxRowSize  = 4 << 20
)

// Load checks the file at path. Its errors name the path.
func Load[T any](path string, o Options, parse Parser[T]) (*File[T], error) {
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	content, err := contentOf(opened)
	if err != nil {
		return nil, err
	}
	if content.Size() > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %d MiB; split it", path, maxFileSize>>20)
	}
	file, err := check(content, o, parse)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// contentOf reads nothing of a regular file. A pipe has no size, so it is copied up to just past the limit.
func contentOf(opened *os.File) (*io.SectionReader, error) {
	info, err := opened.Stat()
	if err != nil {
		return nil, err
	}
	if info.Mode().IsRegular() {
		return io.NewSectionReader(opened, 0, info.Size()), nil
	}
	copied := &tempCopy{}
	_, err = io.Copy(copied, io.LimitReader(opened, maxFileSize+1))
	return copied.content(), err
}

func check[T any](content *io.SectionReader, o Options, parse Parser[T]) (*File[T], error) {
	text, err := decode(content, o.Encoding)
	if err != nil {
		return nil, err
	}
	return parse(text, o)
}

// Parse is Load for content that is in memory.
func Parse[T any](data []byte, o Options, parse Parser[T]) (*File[T], error) {
	return check(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), o, parse)
}
