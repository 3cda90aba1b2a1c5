//go:build unix

package secret

import (
	"context"
	"errors"
	"os"
	"sync"
	"testing"
	"time"
)

func TestCommandErrors(t *testing.T) {
	for command, want := range map[string]string{
		`echo hunter2; printf 'locked\nhunter2' >&2; exit 3`: `(exit status 3: "locked")`,
		`set -x; echo hunter2; exit 1`:                       `(exit status 1)`,
		`printf '\033[2J' >&2; exit 1`:                       `"\x1b[2J"`,
		`cat`:                                                "is empty",
		`echo hunter2; echo user: me`:                        "more than one line",
		`yes hunter2 | head -n 20000`:                        "too much",
		`printf 'hunter2\377'`:                               "other than text",
	} {
		wantError(t, New("cmd:"+command), want)
	}
}

func TestCommandTimesOut(t *testing.T) {
	s := New("cmd:sleep 60; echo hunter2")
	s.timeout = 50 * time.Millisecond
	wantError(t, s, "no answer within 50ms")
}

func TestCallerGivingUpIsNotRemembered(t *testing.T) {
	path := file(t, "")
	s := New("cmd:test -s '" + path + "' || sleep 60; echo hunter2")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := s.Value(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	write(t, path, "ready")
	wantValue(t, s, "hunter2")
}

func TestManyCallersRunTheCommandOnce(t *testing.T) {
	for _, ending := range []string{"echo hunter2", "exit 1"} {
		path := file(t, "")
		s := New("cmd:printf x >> '" + path + "'; " + ending)
		stopClock(s)
		var callers sync.WaitGroup
		for range 50 {
			callers.Go(func() { _, _ = s.Value(t.Context()) })
		}
		callers.Wait()
		if runs, err := os.ReadFile(path); string(runs) != "x" {
			t.Errorf("%s: ran %d times, %v", ending, len(runs), err)
		}
	}
}
