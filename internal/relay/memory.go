package relay

import (
	"runtime/debug"
	"sync"
)

// Go lets the heap double before it collects. With hundreds of streams open that is mostly room that nothing needs,
// since their buffers last for minutes and streaming makes little garbage. So it is told to collect sooner meanwhile.
const (
	manyCalls     = 256
	fewCalls      = 128
	busyGCPercent = 20
)

// openCalls counts the model calls that are open in this process, whose garbage collector is one for all relays.
var openCalls callCount

type callCount struct {
	mu             sync.Mutex
	count          int
	isBusy         bool
	usualGCPercent int
}

func (c *callCount) add(change int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.count += change
	switch {
	case !c.isBusy && c.count >= manyCalls:
		c.isBusy = true
		c.usualGCPercent = debug.SetGCPercent(busyGCPercent)
	case c.isBusy && c.count <= fewCalls:
		c.isBusy = false
		debug.SetGCPercent(c.usualGCPercent)
	}
}
