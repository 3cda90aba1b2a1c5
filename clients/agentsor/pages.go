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
func page[T any](rows []T, statedLimit clients.Number, longest *atomic.Int64) rest.Page[T] {
	n := int64(len(rows))
	more := n > 0 && n >= longest.Load()
	if more {
		longest.Store(n)
	}
	smallestCap := int64(defaultPageSize)
	if statedLimit.Valid {
		smallestCap = min(smallestCap, statedLimit.Decimal.IntPart())
	}
	return rest.Page[T]{Rows: rows, More: more, Partial: n >= smallestCap}
}
