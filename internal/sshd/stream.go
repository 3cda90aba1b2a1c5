package sshd

import (
	"bytes"
	"io"
	"slices"
	"time"

	"golang.org/x/term"
)

// Read takes the client's input, and restarts the idle timer. Output alone does not keep a session open.
func (sess *session) Read(p []byte) (int, error) {
	n, err := sess.channel.Read(p)
	if n > 0 && sess.ctx.Err() == nil {
		sess.idle.Reset(sess.server.idleTimeout())
	}
	return n, err
}

// Write sends to the client's standard output.
func (sess *session) Write(p []byte) (int, error) { return sess.write(sess.channel, p) }

// write sends p in one piece, since frames, the bell and the clipboard come from different goroutines.
func (sess *session) write(stream io.Writer, p []byte) (written int, err error) {
	sess.writing.Lock()
	defer sess.writing.Unlock()
	// Each part has its own time limit, so that a slow reader is not taken for a stalled one.
	for part := range slices.Chunk(p, 32<<10) {
		stall := sess.watchStall()
		n, err := stream.Write(part)
		stall.Stop()
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// watchStall drops the session unless the timer is stopped in time.
func (sess *session) watchStall() *time.Timer {
	return time.AfterFunc(sess.server.limits.Stall, func() {
		sess.end(errStalled)
		sess.hangUp()
	})
}

type writerFunc func(p []byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// crlfWriter ends lines as a terminal's driver would. The client's terminal is raw, and ours is not real.
type crlfWriter struct{ io.Writer }

func (w crlfWriter) Write(p []byte) (int, error) {
	if _, err := w.Writer.Write(bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n"))); err != nil {
		return 0, err
	}
	return len(p), nil
}

// lineEditor reads answers from a raw terminal, with echo and editing. Ctrl+c and ctrl+d end its input.
type lineEditor struct {
	terminal *term.Terminal
	unread   bytes.Buffer
}

func newLineEditor(raw io.ReadWriter) *lineEditor {
	return &lineEditor{terminal: term.NewTerminal(raw, "")}
}

func (e *lineEditor) Read(p []byte) (int, error) {
	if e.unread.Len() == 0 {
		line, err := e.terminal.ReadLine()
		if err != nil {
			return 0, err
		}
		e.unread.WriteString(line + "\n")
	}
	return e.unread.Read(p)
}
