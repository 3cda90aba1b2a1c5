package store

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/fsnotify/fsnotify"
)

// notifierFileName must not change: an older Bursar on the same folder writes and watches this file too.
const notifierFileName = "bell"

const (
	// watchedPollInterval is how often to check for changes without a notification, in case one was missed.
	watchedPollInterval = 2 * time.Second
	// unwatchedPollInterval is how often to check where the file cannot be watched.
	unwatchedPollInterval = 50 * time.Millisecond
	// minCheckInterval makes a quick run of commits cost one check.
	minCheckInterval = 10 * time.Millisecond
)

// changeNotifier tells the processes on one SQLite file of each other's commits, so that they need not keep asking
// SQLite. Each writes to a small file after a commit, and all watch that file. It is only a hint: a notification
// that is missed costs a delay. The zero value has no file, and only polls.
type changeNotifier struct {
	path         string
	pollInterval time.Duration // while the file is being watched
}

func newChangeNotifier(dir string) changeNotifier {
	return changeNotifier{path: filepath.Join(dir, notifierFileName), pollInterval: watchedPollInterval}
}

// notify wakes every listener. It creates the file if need be.
func (n changeNotifier) notify() {
	if n.path == "" {
		return
	}
	file, err := os.OpenFile(n.path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return
	}
	_, _ = file.Write([]byte{0})
	_ = file.Close()
}

// watchFile returns nil if the file cannot be watched.
func (n changeNotifier) watchFile() *fsnotify.Watcher {
	if n.path == "" {
		return nil
	}
	watcher, err := fsnotify.NewBufferedWatcher(64)
	if err != nil {
		return nil
	}
	n.notify() // only a file that exists can be watched
	if err := watcher.Add(n.path); err != nil {
		_ = watcher.Close()
		return nil
	}
	return watcher
}

// listen calls check now, after each notification and at each poll, until ctx ends.
func (n changeNotifier) listen(ctx context.Context, check func()) {
	var (
		notifications <-chan fsnotify.Event
		watchErrors   <-chan error
	)
	pollInterval := unwatchedPollInterval
	if watcher := n.watchFile(); watcher != nil {
		defer watcher.Close()
		notifications = watcher.Events
		watchErrors = watcher.Errors
		pollInterval = n.pollInterval
	}
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for {
		for len(notifications) > 0 { // one check answers all of these
			<-notifications
		}
		check()
		earliestNext := time.After(minCheckInterval)
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		case <-watchErrors: //nolint:errcheck // notifications may have been lost, and a check makes up for them
		case <-notifications:
		}
		<-earliestNext
	}
}
