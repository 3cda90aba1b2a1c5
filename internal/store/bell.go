package store

import (
	"context"
	"os"
	"time"

	"github.com/fsnotify/fsnotify"
)

// bell is a file that a process touches after each commit, so that the others need not keep asking
// SQLite whether anything has changed. It is only a hint: a ring that is missed costs a delay.
type bell string

const (
	// How often to look unprompted: while the bell can be heard, and where files cannot be watched.
	lookSeldom, lookOften = 2 * time.Second, 50 * time.Millisecond
	// bellRest makes a run of commits cost one look.
	bellRest = 10 * time.Millisecond
)

func (b bell) ring() {
	if file, err := os.OpenFile(string(b), os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		_, _ = file.Write([]byte{0})
		_ = file.Close()
	}
}

// listen calls look now and after each ring, until ctx ends.
func (b bell) listen(ctx context.Context, look func()) {
	var (
		rings  <-chan fsnotify.Event
		faults <-chan error
	)
	every := lookOften
	if watcher, err := fsnotify.NewBufferedWatcher(64); err == nil {
		defer watcher.Close()
		if b.ring(); watcher.Add(string(b)) == nil {
			rings, faults, every = watcher.Events, watcher.Errors, lookSeldom
		}
	}
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		for len(rings) > 0 {
			<-rings
		}
		look()
		rested := time.After(bellRest)
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-faults:
		case <-rings:
		}
		<-rested
	}
}
