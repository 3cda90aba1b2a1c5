package setup

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"bursar/internal/sanitize"
)

// Prompter asks questions. After its input ends it keeps the error and gives defaults, so that a run of
// questions needs one check at the end.
type Prompter struct {
	ctx      context.Context
	in       *bufio.Reader
	terminal *os.File // set if secrets can be typed unseen
	out      io.Writer
	err      error
}

// NewPrompter returns a prompter that gives up when ctx ends.
func NewPrompter(ctx context.Context, in io.Reader, out io.Writer) *Prompter {
	p := &Prompter{ctx: ctx, in: bufio.NewReader(in), out: out}
	if file, ok := in.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = file
	}
	return p
}

// say prints one sanitised line. A format that starts with a line break gets an empty line before it.
func (p *Prompter) say(format string, args ...any) {
	format, spaced := strings.CutPrefix(format, "\n")
	if spaced {
		fmt.Fprintln(p.out)
	}
	fmt.Fprintln(p.out, sanitize.Text(fmt.Sprintf(format, args...)))
}

// Line prints a question and returns the answer without surrounding space.
func (p *Prompter) Line(question string) (string, error) {
	answer := p.read(question, p.readLine)
	return answer, p.err
}

func (p *Prompter) readLine() (string, error) {
	line, err := p.in.ReadSlice('\n') // bounded by the buffer
	if errors.Is(err, io.EOF) && len(line) > 0 {
		err = nil
	}
	return string(line), err
}

// read prints the question and waits for read, or for the context to end.
func (p *Prompter) read(question string, read func() (string, error)) string {
	if p.err != nil {
		return ""
	}
	fmt.Fprint(p.out, question)
	type result struct {
		text string
		err  error
	}
	done := make(chan result, 1)
	go func() {
		text, err := read()
		done <- result{text, err}
	}()
	select {
	case <-p.ctx.Done():
		p.err = errors.New("interrupted")
	case r := <-done:
		if r.err == nil {
			return strings.TrimSpace(r.text)
		}
		p.err = fmt.Errorf("nobody answered (%w)", r.err)
	}
	fmt.Fprintln(p.out)
	return ""
}

func (p *Prompter) ask(question, fallback string) string {
	if fallback != "" {
		question += " [" + sanitize.Text(fallback) + "]"
	}
	return cmp.Or(p.read(question+": ", p.readLine), fallback)
}

// choose asks until the answer is one of the choices, or the start of just one.
func (p *Prompter) choose(question, fallback string, choices ...string) string {
	for {
		answer := strings.ToLower(p.ask(question, fallback))
		fits := slices.DeleteFunc(slices.Clone(choices), func(choice string) bool {
			return !strings.HasPrefix(choice, answer)
		})
		if len(fits) == 1 {
			return fits[0]
		}
		p.say("✗ Answer one of: %s.", strings.Join(choices, ", "))
	}
}

// secret asks without echo, if the input is a terminal.
func (p *Prompter) secret(question string) string {
	if p.terminal == nil {
		return p.ask(question, "")
	}
	fd := int(p.terminal.Fd())
	if before, err := term.GetState(fd); err == nil {
		defer term.Restore(fd, before) //nolint:errcheck // so that an interrupt does not leave echo off
	}
	return p.read(question+": ", func() (string, error) {
		typed, err := term.ReadPassword(fd)
		fmt.Fprintln(p.out)
		return string(typed), err
	})
}
