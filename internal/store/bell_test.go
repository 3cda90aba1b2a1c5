package store

import (
	"context"
	"path/filepath"
	"testing"
	"time"
)

func TestABellIsHeardWithoutAsking(t *testing.T) {
	b := bell{path: filepath.Join(t.TempDir(), "bell"), every: time.Hour}
	ctx, stop := context.WithCancel(t.Context())
	looks, done := make(chan struct{}, 8), make(chan struct{})
	go func() {
		defer close(done)
		b.listen(ctx, func() { looks <- struct{}{} })
	}()
	for range 3 {
		select {
		case <-looks:
			b.ring()
		case <-time.After(time.Minute):
			t.Fatal("a ring brought no look")
		}
	}
	stop()
	<-done
}
