package store

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/fsnotify/fsnotify"
)

// bell is a file that a process touches after each commit, so that the others need not keep asking
// SQLite whether anything has changed. It is only a hint: a ring that is missed costs a delay.
type bell struct {
	path  string        // empty for no bell
	every time.Duration // between looks that no ring prompts
}

// bellIn gives scratch data no bell: it has one process, and watchers are a scarce thing.
func bellIn(dir string, scratch bool) bell {
	if scratch {
		return bell{}
	}
	return bell{filepath.Join(dir, "bell"), lookSeldom}
}

const (
	// How often to look unprompted: while the bell can be heard, and where files cannot be watched.
	lookSeldom, lookOften = 2 * time.Second, 50 * time.Millisecond
	// bellRest makes a run of commits cost one look.
	bellRest = 10 * time.Millisecond
)

func (b bell) ring() {
	if b.path == "" {
		return
	}
	if file, err := os.OpenFile(b.path, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
		_, _ = file.Write([]byte{0})
		_ = file.Close()
	}
}

// watcher returns nil if the bell cannot be heard.
func (b bell) watcher() *fsnotify.Watcher {
	if b.path == "" {
		return nil
	}
	watcher, err := fsnotify.NewBufferedWatcher(64)
	if err != nil {
		return nil
	}
	if b.ring(); watcher.Add(b.path) != nil {
		_ = watcher.Close()
		return nil
	}
	return watcher
}

// listen calls look now and after each ring, until ctx ends.
func (b bell) listen(ctx context.Context, look func()) {
	var (
		rings  <-chan fsnotify.Event
		faults <-chan error
	)
	every := lookOften
	if watcher := b.watcher(); watcher != nil {
		defer watcher.Close()
		rings, faults, every = watcher.Events, watcher.Errors, b.every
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
		case <-faults: //nolint:errcheck // rings may have been lost, and looking is the remedy
		case <-rings:
		}
		<-rested
	}
}
