package apptest

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/charmbracelet/x/ansi"
)

// Output collects what is written to it, from any goroutine.
type Output struct {
	mu      sync.Mutex
	written strings.Builder
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.written.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.written.String()
}

// Text returns what was written, without escape sequences.
func (o *Output) Text() string { return ansi.Strip(o.String()) }

// Forget drops what was written so far.
func (o *Output) Forget() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.written.Reset()
}

// See waits until each text has been written.
func (o *Output) See(t testing.TB, texts ...string) {
	t.Helper()
	for _, text := range texts {
		Eventually(t, func() string {
			if strings.Contains(o.String(), text) || strings.Contains(o.Text(), text) {
				return ""
			}
			return fmt.Sprintf("waited in vain for %q:\n%s", text, o.Text())
		})
	}
}
