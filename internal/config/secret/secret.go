// Package secret reads a secret from where the config says that it is kept.
// No error or formatted value from this package holds the secret.
package secret

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"bursar/internal/config/textfile"
)

const (
	readTimeout = 30 * time.Second // long enough to unlock a password manager
	retryAfter  = 3 * time.Second  // the pause after a read that brought nothing new
	renewBefore = 10 * time.Second // covers a request's travel and some clock drift
)

var errNotSet = errors.New(`no secret is set; add secret = "env:NAME" (or file:, cmd:, keyring:) to the account`)

// Source is one secret, read on first use and then cached. It is safe for concurrent use.
type Source struct {
	kind     Kind
	arg      string // what follows the kind's prefix: a name, a path, a command or the secret itself
	timeout  time.Duration
	now      func() time.Time
	readLock chan struct{} // held while reading; unlike a mutex, a caller can stop waiting for it

	mu   sync.Mutex
	last reading
}

// reading is the outcome of one read.
type reading struct {
	value     string
	err       error
	good      bool      // read, and not expired since
	renewAt   time.Time // zero when the value does not lapse
	holdUntil time.Time // no new read before this, even if the value has expired
}

// New returns the source for env:NAME, file:PATH, cmd:COMMAND, keyring:NAME
// or the value itself. It reads nothing yet.
func New(reference string) *Source {
	kind, arg := Split(reference)
	return &Source{
		kind:     kind,
		arg:      arg,
		timeout:  readTimeout,
		now:      time.Now,
		readLock: make(chan struct{}, 1),
	}
}

// Value returns the secret, without what is often pasted along with it.
func (s *Source) Value(ctx context.Context) (string, error) {
	select {
	case s.readLock <- struct{}{}:
		defer func() { <-s.readLock }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if last, ok := s.cached(); ok {
		return last.value, last.err
	}
	value, err := s.read(ctx)
	if err != nil && ctx.Err() != nil {
		return "", ctx.Err() // this caller gave up, which says nothing about the secret
	}
	s.remember(value, err)
	return value, err
}

// Expire drops the cached value, for a caller whose request was refused. It reports whether reading again could
// give another value. The answer is no for a few seconds after a read that failed or gave the same value, so that
// many refused requests do not each run a command.
func (s *Source) Expire() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last.good = false
	return s.kind != Literal && s.kind != Env && !s.now().Before(s.last.holdUntil)
}

// String says where the secret is kept. It leaves out a command, whose arguments may be secret too.
func (s *Source) String() string {
	switch {
	case s.kind == Command:
		return "the secret's command"
	case s.kind != Literal:
		return "the secret " + string(s.kind) + s.arg
	case s.arg == "":
		return "no secret"
	}
	return "the secret in the config"
}

// GoString keeps %#v from printing the fields.
func (s *Source) GoString() string { return s.String() }

func (s *Source) cached() (reading, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.last
	now := s.now()
	fresh := last.good && (last.renewAt.IsZero() || now.Before(last.renewAt))
	return last, fresh || now.Before(last.holdUntil)
}

func (s *Source) remember(value string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := reading{value: value, err: err, good: err == nil}
	if err != nil || value == s.last.value {
		next.holdUntil = s.now().Add(retryAfter)
	}
	if s.kind == File || s.kind == Command {
		next.renewAt = renewalTime(value)
	}
	s.last = next
}

func (s *Source) read(ctx context.Context) (string, error) {
	if s.kind == Literal && s.arg == "" {
		return "", errNotSet
	}
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	value, err := s.fetch(ctx)
	if err == nil {
		value, err = clean(value)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "", fmt.Errorf("%s gave no answer within %s; unlock what it waits for, as it cannot ask on the terminal",
			s, s.timeout)
	}
	if err != nil {
		return "", fmt.Errorf("%s %w", s, err)
	}
	return value, nil
}

// fetch returns the text as it is kept. Its errors continue a sentence that starts with s.
func (s *Source) fetch(ctx context.Context) (string, error) {
	switch s.kind {
	case Env:
		value, ok := os.LookupEnv(s.arg)
		if !ok {
			return "", errors.New("is not set; export that variable before starting Bursar")
		}
		return value, nil
	case File:
		return await(ctx, func() (string, error) { return fromFile(s.arg) })
	case Command:
		return fromCommand(ctx, s.arg)
	case Keyring:
		return await(ctx, func() (string, error) { return fromKeyring(s.arg) })
	}
	return s.arg, nil
}

func fromFile(path string) (string, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errors.New("does not exist; create the file or correct the path")
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return "", fmt.Errorf("cannot be read (%w); check the path and its permissions", pathErr.Err)
	}
	if textErr, ok := errors.AsType[*textfile.Error](err); ok {
		return "", fmt.Errorf("cannot be read: %w", textErr)
	}
	return text, err
}

// await stops waiting for a read that cannot be interrupted, such as of a locked keyring or a named pipe.
func await(ctx context.Context, read func() (string, error)) (string, error) {
	done := make(chan reading, 1)
	go func() {
		value, err := read()
		done <- reading{value: value, err: err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// renewalTime is shortly before a JWT lapses, and zero for any other value.
// The signature is the service's to check.
func renewalTime(value string) time.Time {
	var claims jwt.RegisteredClaims
	if _, _, err := jwt.NewParser().ParseUnverified(value, &claims); err != nil || claims.ExpiresAt == nil {
		return time.Time{}
	}
	return claims.ExpiresAt.Add(-renewBefore)
}
