package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// headSize is how much of a file is looked at to tell UTF-16 from UTF-8.
const headSize = 64 << 10

// Copy writes to w what Decode would return, in constant memory. name, if set, is the encoding that the user gave,
// such as windows-1252. What the file itself shows comes first: UTF-16, a byte-order mark, or valid UTF-8.
func Copy(w io.Writer, file *io.SectionReader, name string) error {
	named, err := encodingNamed(name)
	if err != nil {
		return err
	}
	open := func() io.Reader { return io.NewSectionReader(file, 0, file.Size()) }
	head, err := io.ReadAll(io.LimitReader(open(), headSize))
	if err != nil {
		return err
	}
	next := utf8Runes(open())
	if order := utf16Order(head); order != nil {
		next = utf16Runes(open(), order)
	} else if named != nil && !bytes.HasPrefix(head, []byte("\uFEFF")) && !isUTF8(open()) {
		next = legacyRunes(named.NewDecoder().Reader(open()), name)
	}
	return copyRunes(w, next)
}

// encodingNamed returns nil for "".
func encodingNamed(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if named, err := htmlindex.Get(name); err == nil {
		return named, nil
	}
	if named, _ := ianaindex.IANA.Encoding(name); named != nil {
		return named, nil
	}
	const common = "windows-1252, windows-1250, windows-1251, macintosh, shift_jis and gbk"
	return nil, fmt.Errorf("no encoding is called %q; common ones are %s", name, common)
}

// nextRune returns a file's next character, io.EOF at its end, or an *Error that has no line yet.
type nextRune func() (rune, error)

func unreadable(problem string) *Error {
	return &Error{Problem: problem, Fix: "save the file as UTF-8"}
}

// copyRunes drops byte-order marks at the start, and turns CRLF and lone CR into \n.
func copyRunes(w io.Writer, next nextRune) error {
	out := bufio.NewWriter(w)
	line := 1
	var previous rune
	started := false
	for {
		r, err := next()
		if err == nil && r == 0 {
			err = unreadable("the file holds a NUL byte, so it is not plain text")
		}
		if err != nil {
			if fault, ok := errors.AsType[*Error](err); ok {
				fault.Line = line
			}
			if errors.Is(err, io.EOF) {
				return out.Flush()
			}
			return err
		}
		started = started || r != '\uFEFF'
		switch {
		case !started, r == '\n' && previous == '\r':
		case r == '\n', r == '\r':
			line++
			_ = out.WriteByte('\n') // Flush reports a failure
		default:
			_, _ = out.WriteRune(r)
		}
		previous = r
	}
}

func utf8Runes(file io.Reader) nextRune {
	in := bufio.NewReader(file)
	return func() (rune, error) {
		r, size, err := in.ReadRune()
		if r == utf8.RuneError && size == 1 {
			return 0, unreadable("the text is not valid UTF-8")
		}
		return r, err
	}
}

func isUTF8(file io.Reader) bool {
	for next := utf8Runes(file); ; {
		if _, err := next(); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

// legacyRunes reads a decoder's output, which has U+FFFD in place of a byte that it could not read.
func legacyRunes(decoded io.Reader, name string) nextRune {
	next := utf8Runes(decoded)
	return func() (rune, error) {
		r, err := next()
		if r == utf8.RuneError {
			return 0, unreadable("the text is not valid " + name)
		}
		return r, err
	}
}

// utf16Runes reports damage, where the x/text decoder would replace it.
func utf16Runes(file io.Reader, order binary.ByteOrder) nextRune {
	const damaged = "the UTF-16 text is damaged or cut short"
	in := bufio.NewReader(file)
	pair := make([]byte, 2)
	nextUnit := func() (rune, error) {
		_, err := io.ReadFull(in, pair)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return 0, unreadable(damaged)
		}
		return rune(order.Uint16(pair)), err
	}
	return func() (rune, error) {
		first, err := nextUnit()
		if err != nil || !utf16.IsSurrogate(first) {
			return first, err
		}
		second, err := nextUnit()
		if r := utf16.DecodeRune(first, second); err == nil && r != utf8.RuneError {
			return r, nil
		}
		return 0, unreadable(damaged)
	}
}
