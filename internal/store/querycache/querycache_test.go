package querycache

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

// counter is a store whose only row is the number of times that it has been read.
type counter struct {
	version atomic.Uint64
	reads   atomic.Int64
}

func (c *counter) read(context.Context) (int64, error) { return c.reads.Add(1), nil }

func TestAResultServesUntilTheStoreChanges(t *testing.T) {
	var store counter
	cache := New(store.version.Load)
	expect := func(key string, want int64) {
		t.Helper()
		if got, err := Get(t.Context(), cache, key, store.read); got != want || err != nil {
			t.Fatalf("%s is %d (%v), want %d", key, got, err, want)
		}
	}
	expect("a", 1)
	expect("b", 2)
	expect("a", 1)
	store.version.Add(1)
	expect("a", 3)
	expect("b", 4)
}

func TestAReadThatAChangeOvertookIsNotServedAfterIt(t *testing.T) {
	var store counter
	cache := New(store.version.Load)
	_, _ = Get(t.Context(), cache, "a", func(ctx context.Context) (int64, error) {
		defer store.version.Add(1)
		return store.read(ctx)
	})
	if got, _ := Get(t.Context(), cache, "a", store.read); got != 2 {
		t.Errorf("got the result of read %d, want a new one", got)
	}
}

func TestSessionsShareOneReadButNotItsCancellation(t *testing.T) {
	for _, cancelled := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			var store counter
			cache := New(store.version.Load)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			release := make(chan struct{})
			go func() {
				_, _ = Get(ctx, cache, "a", func(ctx context.Context) (int64, error) {
					<-release
					return 100, ctx.Err()
				})
			}()
			synctest.Wait()

			second := make(chan int64)
			go func() {
				got, _ := Get(t.Context(), cache, "a", store.read)
				second <- got
			}()
			synctest.Wait()
			want := int64(100)
			if cancelled {
				cancel()
				want = 1
			}
			close(release)
			if got := <-second; got != want {
				t.Errorf("with the first cancelled = %t, the second got %d, want %d", cancelled, got, want)
			}
		})
	}
}
