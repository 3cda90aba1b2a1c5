package agentsor

import (
	"net/url"
	"strconv"
	"sync/atomic"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

const (
	pageSize        = 100
	defaultPageSize = 20 // what the service gives when not asked for more
)

func pageQuery(n int, filters ...string) url.Values {
	return rest.Query(append(filters, "page", strconv.Itoa(n), "limit", strconv.Itoa(pageSize))...)
}

// page decides whether a listing goes on. The service gives no total and may
// cap a page below the size asked for, so a page is known to be the last only
// if the service has been seen to send a longer one.
//
// For example, with 120 rows and a cap of 50, the pages hold 50, 50 and 20, and the third is the last because
// 20 < 50. With 30 rows and no longer page seen yet, 30 might be the cap, so a second page is asked for.
func page[T any](rows []T, statedLimit clients.Number, longest *atomic.Int64) rest.Page[T] {
	n := int64(len(rows))
	smallestCap := int64(defaultPageSize)
	if limit := statedLimit.Decimal.IntPart(); limit > 0 {
		smallestCap = min(smallestCap, limit)
		longest.Store(min(longest.Load(), limit)) // the cap may have been lowered
	}
	more := n > 0 && n >= longest.Load()
	if more {
		longest.Store(n)
	}
	return rest.Page[T]{Rows: rows, More: more, Partial: n >= smallestCap}
}
