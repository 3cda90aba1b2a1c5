package importer

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
)

// jsonItems returns the rows of an array, of an object that holds one under the name wrapper, or of
// a file with one object after another.
func jsonItems(text Text, wrapper string) iter.Seq2[Row[json.RawMessage], error] {
	return func(yield func(Row[json.RawMessage], error) bool) {
		s := &jsonScanner{in: bufio.NewReader(text.open()), line: 1, wrapper: wrapper}
		s.emit = func(line int, item []byte) error {
			if !yield(Row[json.RawMessage]{Line: line, Value: item}, nil) {
				return errStopped
			}
			return nil
		}
		var err error
		if !startsAsJSON().MatchString(text.head) && holdsObject(text.head) {
			s.peek()
			err = Fault{s.line, strayTextProblem(text.head)}
		}
		for err == nil && s.peek() != endOfText {
			err = s.topValue()
		}
		if !errors.Is(err, errStopped) && cmp.Or(s.readErr, err) != nil {
			yield(Row[json.RawMessage]{}, cmp.Or(s.readErr, err))
		}
	}
}

var errStopped = errors.New("no more rows are wanted")

// endOfText is a byte that no Text holds.
const endOfText = 0

// jsonScanner finds where each row starts and ends, and on which line. encoding/json checks the row itself.
type jsonScanner struct {
	in      *bufio.Reader
	line    int
	readErr error
	wrapper string
	emit    func(line int, item []byte) error
}

func (s *jsonScanner) nextByte() byte {
	next, err := s.in.Peek(1)
	if err == nil {
		return next[0]
	}
	if !errors.Is(err, io.EOF) {
		s.readErr = err
	}
	return endOfText
}

// skip passes the byte that nextByte or peek has returned.
func (s *jsonScanner) skip() {
	if b, _ := s.in.ReadByte(); b == '\n' {
		s.line++
	}
}

// peek passes any space, and returns the byte after it.
func (s *jsonScanner) peek() byte {
	for strings.IndexByte(" \t\n", s.nextByte()) >= 0 {
		s.skip()
	}
	return s.nextByte()
}

func (s *jsonScanner) topValue() error {
	switch s.peek() {
	case '[':
		return s.list(']', s.item)
	case '{':
		return s.topObject()
	}
	return s.item()
}

func (s *jsonScanner) item() error {
	line := s.line
	item, err := s.value()
	if err != nil {
		return err
	}
	return s.emit(line, item)
}

// topObject emits the rows that an object wraps, or else the object itself.
func (s *jsonScanner) topObject() error {
	line := s.line
	var pairs []byte
	wraps := false
	err := s.list('}', func() error {
		if s.peek() != '"' {
			return s.unexpected("a name in quotes")
		}
		name, err := s.value()
		if err != nil {
			return err
		}
		if s.peek() != ':' {
			return s.unexpected("a colon")
		}
		s.skip()
		if s.peek() == '[' && !wraps && foldHeading(string(name)) == s.wrapper {
			wraps = true
			return s.list(']', s.item)
		}
		value, err := s.value()
		pairs = fmt.Appendf(pairs, "%s:%s,", name, value)
		if err == nil && len(pairs) > maxRowSize {
			return rowTooLong(line)
		}
		return err
	})
	if err != nil || wraps {
		return err
	}
	return s.emit(line, fmt.Appendf(nil, "{%s}", bytes.TrimSuffix(pairs, []byte(","))))
}

// list reads from an opening bracket to its closing one, and calls element for each part between the commas.
func (s *jsonScanner) list(closing byte, element func() error) error {
	s.skip()
	for s.peek() != closing {
		if err := element(); err != nil {
			return err
		}
		if s.peek() == closing {
			break
		}
		if s.peek() != ',' {
			return s.unexpected(fmt.Sprintf("a comma or %c", closing))
		}
		line := s.line
		s.skip()
		if s.peek() == closing {
			return Fault{line, trailingComma}
		}
	}
	s.skip()
	return nil
}

// value reads one whole value, and checks it.
func (s *jsonScanner) value() ([]byte, error) {
	if strings.IndexByte(`{["-0123456789tfn`, s.peek()) < 0 {
		return nil, s.unexpected("a value")
	}
	line := s.line
	var (
		value             []byte
		depth             int
		inString, escaped bool
	)
	for b := s.nextByte(); b != endOfText && len(value) <= maxRowSize; b = s.nextByte() {
		if len(value) > 0 && depth == 0 && !inString && strings.IndexByte(" \t\n,:{}[]\"/#", b) >= 0 {
			break
		}
		s.skip()
		value = append(value, b)
		switch {
		case inString:
			inString = escaped || b != '"'
			escaped = !escaped && b == '\\'
		case b == '"':
			inString = true
		case b == '{', b == '[':
			depth++
		case b == '}', b == ']':
			depth--
		}
	}
	if !json.Valid(value) {
		return nil, explainSyntaxError(string(value), line)
	}
	return value, nil
}

// unexpected explains what stands where something else should.
func (s *jsonScanner) unexpected(wanted string) error {
	rest, _ := s.in.Peek(256) // less near the end
	switch {
	case len(rest) == 0:
		return Fault{s.line, invalidJSON("it ends too soon")}
	case opensComment().Match(rest):
		return Fault{s.line, strayTextProblem(string(rest))}
	}
	return Fault{s.line, invalidJSON(fmt.Sprintf("%.20q stands in place of %s", firstLine(string(rest)), wanted))}
}
