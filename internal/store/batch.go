package store

import (
	"context"
	"errors"
	"sync"
)

// Batches lets callers that wait for their turn to write make one write together, so that what they would all read or
// add to is read and saved once. Items share a write if they have the same key. Nobody waits for others to arrive: the
// first caller takes along those that came before its turn did.
//
// The zero value is ready to use.
type Batches[K comparable, T any] struct {
	mu   sync.Mutex
	open map[K]*batch[T]
}

type batch[T any] struct {
	items []T
	done  chan struct{}
	err   error // set before done is closed
}

// Write is Store.Write for a change that takes some items, in the order of their arrival. Every caller with a key must
// pass the same change, and they all get its outcome. It cannot be cancelled, since others depend on it.
func (b *Batches[K, T]) Write(
	ctx context.Context,
	s *Store,
	key K,
	item T,
	change func(context.Context, *Tx, []T) error,
) error {
	joined, isFirst := b.join(key, item)
	if !isFirst {
		<-joined.done
		return joined.err
	}
	defer close(joined.done)
	defer b.close(key, joined) // in case the write never got its turn
	joined.err = errPanicked
	ctx = context.WithoutCancel(ctx)
	joined.err = s.Write(ctx, func(tx *Tx) error {
		b.close(key, joined)
		return change(ctx, tx, joined.items)
	})
	return joined.err
}

// errPanicked is what the others in a batch get if its change does not return.
var errPanicked = errors.New("the write panicked")

func (b *Batches[K, T]) join(key K, item T) (joined *batch[T], isFirst bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	joined = b.open[key]
	isFirst = joined == nil
	if isFirst {
		joined = &batch[T]{done: make(chan struct{})}
		if b.open == nil {
			b.open = map[K]*batch[T]{}
		}
		b.open[key] = joined
	}
	joined.items = append(joined.items, item)
	return joined, isFirst
}

// close lets no more items into a batch.
func (b *Batches[K, T]) close(key K, full *batch[T]) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.open[key] == full {
		delete(b.open, key)
	}
}
