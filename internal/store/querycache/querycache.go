// Package querycache keeps the results of reads until the store changes, so that a hundred sessions on one
// screen cost one query, and an idle one none.
package querycache

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/singleflight"
)

// maxResults bounds what scrolling through an unchanging store can pile up.
const maxResults = 32

// Cache holds results of one version of a store. It is safe for concurrent use.
type Cache struct {
	currentVersion func() uint64
	reading        singleflight.Group

	mu      sync.Mutex
	version uint64
	results map[string]any // Get knows each key's type
}

// New returns an empty cache for a store whose version grows with every change.
func New(version func() uint64) *Cache {
	return &Cache{currentVersion: version, results: map[string]any{}}
}

// Get returns what read gave for the key since the store last changed, and calls it if nobody has. The key must
// hold everything besides the store that the result depends on. The result must not be modified. Errors are not
// kept. A caller who joins another's read waits for its end, even if its own ctx ends first.
func Get[T any](ctx context.Context, c *Cache, key string, read func(context.Context) (T, error)) (T, error) {
	version := c.currentVersion()
	if result, found := c.lookUp(version, key); found {
		return result.(T), nil
	}
	result, err, shared := c.reading.Do(fmt.Sprint(version, " ", key), func() (any, error) {
		result, err := read(ctx)
		if err == nil {
			c.keep(version, key, result)
		}
		return result, err
	})
	if err != nil && shared && ctx.Err() == nil {
		return read(ctx) // the read may have been another session's, which cancelled it by moving on
	}
	return result.(T), err
}

func (c *Cache) lookUp(version uint64, key string) (result any, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	result, found = c.results[key]
	return result, found && c.version >= version
}

// keep saves a result that was read at a version or later, unless the cache has moved on to a newer one.
func (c *Cache) keep(version uint64, key string, result any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if version < c.version {
		return
	}
	if version > c.version || len(c.results) >= maxResults {
		c.version = version
		clear(c.results)
	}
	c.results[key] = result
}
