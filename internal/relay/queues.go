package relay

import (
	"context"
	"sync"
)

// queues puts the model calls that wait for the same thing in the order of their arrival.
type queues struct {
	mu  sync.Mutex
	all map[awaited]*queue
}

type queue struct {
	turn   chan struct{} // a lock that serves its waiters in order
	length int
}

// isBusy reports whether any call waits for something.
func (q *queues) isBusy(what awaited) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.all[what] != nil
}

// join waits until the caller is first in a queue, or ctx ends. One that is first must leave.
func (q *queues) join(ctx context.Context, what awaited) (leave func(), isFirst bool) {
	joined := q.add(what)
	select {
	case joined.turn <- struct{}{}:
		return func() {
			<-joined.turn
			q.remove(what)
		}, true
	case <-ctx.Done():
		q.remove(what)
		return nil, false
	}
}

func (q *queues) add(what awaited) *queue {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.all == nil {
		q.all = map[awaited]*queue{}
	}
	if q.all[what] == nil {
		q.all[what] = &queue{turn: make(chan struct{}, 1)}
	}
	q.all[what].length++
	return q.all[what]
}

func (q *queues) remove(what awaited) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.all[what].length--
	if q.all[what].length == 0 {
		delete(q.all, what)
	}
}
