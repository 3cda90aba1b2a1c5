package store

import (
	"context"
	"path/filepath"
	"testing"
	"time"
)

func TestANotificationArrivesWithoutPolling(t *testing.T) {
	notifier := changeNotifier{path: filepath.Join(t.TempDir(), notifierFileName), pollInterval: time.Hour}
	ctx, stop := context.WithCancel(t.Context())
	checks := make(chan struct{}, 8)
	done := make(chan struct{})
	go func() {
		defer close(done)
		notifier.listen(ctx, func() { checks <- struct{}{} })
	}()
	for range 3 {
		select {
		case <-checks:
			notifier.notify()
		case <-time.After(time.Minute):
			t.Fatal("a notification brought no check")
		}
	}
	stop()
	<-done
}
