package poll_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

// 501 agents make 1,003 sources, so each has a turn every 124 seconds.
func TestManyQuietAgentsTakeTurnsFromTheirFirstRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var ids []string
		for i := range 501 {
			ids = append(ids, fmt.Sprint("bot", i))
		}
		f := newFixture(t, &newFakeAFG(ids...).fakeService)
		f.poll()
		due := func() int { return len(must(f.Store.Due(ctx, "afg", 2000))) }
		time.Sleep(20 * time.Second)
		if n := due(); n == 0 || n > 300 {
			t.Errorf("%d sources are due after 20 seconds, want some and at most 300", n)
		}
		time.Sleep(140 * time.Second) // a credit file waits at least 30 seconds for its turn
		f.equal("due after a whole cycle", due(), 1003)
	})
}
