package search

import (
	"fmt"
	"sync/atomic"
)

// Cache keeps the last filter's candidates until the store changes, for that filter's count, its next window and
// its other sorts. It keeps only one set, because a set takes up to nine bytes for each row of the history. It is
// safe for concurrent use.
type Cache struct {
	storeVersion func() uint64
	last         atomic.Pointer[cacheEntry]
}

type cacheKey struct {
	storeVersion uint64
	where        string // with its arguments
}

type cacheEntry struct {
	key        cacheKey
	candidates *candidateSet
}

// NewCache returns an empty cache for a store whose version grows with every change.
func NewCache(storeVersion func() uint64) *Cache { return &Cache{storeVersion: storeVersion} }

func (c *Cache) keyOf(filter Filter) cacheKey {
	return cacheKey{storeVersion: c.storeVersion(), where: fmt.Sprintf("%#v", filter.Where)}
}

// get returns nil if the cache holds nothing under the key.
func (c *Cache) get(key cacheKey) *candidateSet {
	if entry := c.last.Load(); entry != nil && entry.key == key {
		return entry.candidates
	}
	return nil
}

func (c *Cache) put(key cacheKey, candidates *candidateSet) {
	c.last.Store(&cacheEntry{key: key, candidates: candidates})
}
