// Package terminput hands a terminal's input to Bubble Tea in whole characters and escape sequences.
//
// Bubble Tea takes the end of each read for the end of a key. So half of a mouse report, cut by the network or by
// its own buffer, would be the esc key and some digits.
package terminput

import (
	"io"
	"os"
	"time"
)

const (
	// readSize keeps what one read becomes below the 256 bytes that Bubble Tea asks for, even if all of it doubles.
	// A full buffer would make it wait for more.
	readSize = 100
	// escWait is how long an ESC waits for the rest of a sequence before it is the esc key.
	escWait = 100 * time.Millisecond
	// escWaitAfterReport takes its place straight after a mouse report, where another is far more likely.
	escWaitAfterReport = time.Second
	// staleAfter is how long the start of a sequence is believed, if alt and a key could have sent it too.
	staleAfter = 2 * time.Second
)

// source is input that can be waited for without being taken.
type source interface {
	io.Reader
	// ready reports whether Read has something to return within the time.
	ready(within time.Duration) bool
}

// NewReader returns the input for a Bubble Tea program, whose reads have room for 256 bytes. A file stays one,
// so that Bubble Tea can still set its modes and cancel a read.
func NewReader(in io.Reader) io.Reader {
	if file, ok := in.(*os.File); ok {
		return wrapFile(file)
	}
	return &reader{source: &stream{in: in}, now: time.Now}
}

// reader keeps back only what is unfinished. Bubble Tea reads a file only when it has more, so anything else
// would be stuck until the next key.
type reader struct {
	source source
	now    func() time.Time

	held      []byte // the start of a sequence or a character
	heldSince time.Time
	escSentAt time.Time // zero unless the last thing sent was an ESC that waited in vain
}

// Read may return no bytes and no error, when all that came is unfinished or dropped.
func (r *reader) Read(p []byte) (int, error) {
	var buffer [readSize]byte
	n, err := r.source.Read(buffer[:])
	if n == 0 {
		return 0, err
	}
	out, input := r.resume(buffer[:n])

	var last token
	for len(input) > 0 {
		next := firstToken(input)
		if next.size == 0 {
			break
		}
		out = append(out, next.output...)
		input = input[next.size:]
		last = next
	}
	if len(r.held) == 0 || last.size > 0 {
		r.heldSince = r.now()
	}
	r.held = shorten(input)

	wait := escWait
	if last.isReport {
		wait = escWaitAfterReport
	}
	if string(r.held) == esc && !r.source.ready(wait) {
		out = append(out, esc...)
		r.held = nil
		r.escSentAt = r.now()
	}
	if len(out) > len(p) {
		return 0, io.ErrShortBuffer
	}
	return copy(p, out), nil
}

// resume joins what has been read to what came before it. It returns any key that this settles, and the input
// that is still to be split.
func (r *reader) resume(read []byte) (out, input []byte) {
	escWasEarly := r.now().Sub(r.escSentAt) < staleAfter && len(read) > 1 && read[0] == '['
	r.escSentAt = time.Time{}
	switch {
	case escWasEarly:
		r.held = []byte(esc)
	case string(r.held) == esc && !startsSequence(read[0]):
		r.held = nil
		return []byte(escKey), read // they came apart, so they are two keys and not alt with one
	case mayBeAltKey(r.held) && r.now().Sub(r.heldSince) >= staleAfter:
		r.held = nil
	}
	return nil, append(r.held, read...)
}
