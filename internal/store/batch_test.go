package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"
)

func TestWaitingItemsOfOneKeyShareAWriteAndItsOutcome(t *testing.T) {
	s := open(t, newDatabase(t))
	var (
		batches Batches[string, int]
		writes  = map[int][]int{} // by their first item; writes never overlap
		errs    [4]error
		all     sync.WaitGroup
	)
	errOdd := errors.New("odd")
	change := func(_ context.Context, _ *Tx, items []int) error {
		writes[items[0]] = items
		if items[0]%2 == 1 {
			return errOdd
		}
		return nil
	}
	waiting := func() (count int) {
		batches.mu.Lock()
		defer batches.mu.Unlock()
		for _, open := range batches.open {
			count += len(open.items)
		}
		return count
	}

	write(s, func(*Tx) error { // it keeps the others from their turn
		for item := range errs {
			all.Go(func() { errs[item] = batches.Write(ctx, s, fmt.Sprint(item%2), item, change) })
			for waiting() <= item {
				time.Sleep(time.Millisecond)
			}
		}
		return nil
	})
	all.Wait()
	must(0, batches.Write(ctx, s, "0", 4, change))

	if got := fmt.Sprint(writes, errs); got != "map[0:[0 2] 1:[1 3] 4:[4]] [<nil> odd <nil> odd]" {
		t.Errorf("the writes and their outcomes are %s", got)
	}
}
