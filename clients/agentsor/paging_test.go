package agentsor

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

// ledger serves escrows in process, with the quirks that a real service may have.
type ledger struct {
	total, cap  int
	ignoresPage bool
	shift       int // rows that arrive after each page
	failAt      int
	nameless    int // the row, counted from 1, that has no id
	requests    int
}

func (l *ledger) RoundTrip(r *http.Request) (*http.Response, error) {
	l.requests++
	w := httptest.NewRecorder()
	n, _ := strconv.Atoi(r.URL.Query().Get("page"))
	if n == l.failAt {
		w.WriteHeader(http.StatusBadRequest)
	}
	if l.ignoresPage {
		n = 1
	}
	var rows []string
	for i := (n - 1) * (l.cap - l.shift); i < l.total && len(rows) < l.cap; i++ {
		rows = append(rows, fmt.Sprintf(`{"id":%d}`, i))
		if i+1 == l.nameless {
			rows[len(rows)-1] = `{}`
		}
	}
	_, _ = w.WriteString(`{"limit":100,"tasks":[],"escrow":[` + strings.Join(rows, ",") + `]}`)
	return w.Result(), nil
}

func (l *ledger) client(unmetered bool) *Client {
	return New(clients.Options{
		BaseURL:   "https://service.invalid",
		HTTP:      l,
		Secret:    rest.Key("token"),
		Unmetered: unmetered,
	})
}

func TestEscrowPaging(t *testing.T) {
	for name, c := range map[string]struct {
		ledger
		rows, sent int
		kind       clients.Kind
	}{
		"short last page":       {ledger{total: 250, cap: 100}, 250, 3, ""},
		"a row without an id":   {ledger{total: 250, cap: 100, nameless: 150}, 249, 3, ""},
		"full last page":        {ledger{total: 200, cap: 100}, 200, 3, ""},
		"undeclared cap":        {ledger{total: 7, cap: 3}, 7, 3, ""},
		"rows arrive":           {ledger{total: 150, cap: 100, shift: 2}, 150, 2, ""},
		"page ignored, few":     {ledger{total: 5, cap: 100, ignoresPage: true}, 5, 2, ""},
		"page ignored, cut off": {ledger{total: 50, cap: 20, ignoresPage: true}, 0, 2, clients.Malformed},
		"second page fails":     {ledger{total: 250, cap: 100, failAt: 2}, 0, 2, clients.Invalid},
	} {
		rows, err := c.client(true).Escrows(t.Context(), "")
		if len(rows) != c.rows || c.requests != c.sent || clients.KindOf(err) != c.kind {
			t.Errorf("%s: %d rows in %d requests: %v", name, len(rows), c.requests, err)
		}
	}
}

func TestPagingSavesRequests(t *testing.T) {
	l := &ledger{total: 500, cap: 100}
	c := l.client(true)
	for rows, err := range c.EscrowPages(t.Context(), "") {
		if len(rows) != 100 {
			t.Errorf("%d rows on the first page: %v", len(rows), err)
		}
		break
	}
	l.total = 3
	if rows, err := c.Escrows(t.Context(), "held"); len(rows) != 3 || l.requests != 2 {
		t.Errorf("%d rows, %d requests: %v", len(rows), l.requests, err)
	}
}

func TestRouteLimits(t *testing.T) {
	for limit, call := range map[int]func(context.Context, *Client) error{
		10:  func(ctx context.Context, c *Client) error { _, err := c.RegisterAgent(ctx, NewAgent{}); return err },
		60:  func(ctx context.Context, c *Client) error { _, err := c.CancelTask(ctx, "t1"); return err },
		120: func(ctx context.Context, c *Client) error { _, err := c.Settle(ctx, "e1"); return err },
	} {
		l := &ledger{failAt: -1}
		c := l.client(false)
		synctest.Test(t, func(t *testing.T) {
			for range limit {
				_ = call(t.Context(), c)
			}
			apitest.Fails(t, call(t.Context(), c), clients.RateLimited, false)
			time.Sleep(61 * time.Second)
			_ = call(t.Context(), c)
			if l.requests != limit+1 {
				t.Errorf("sent %d with a limit of %d", l.requests, limit)
			}
		})
	}
}

func TestLoweredCapIsNotTheEnd(t *testing.T) {
	var longest atomic.Int64
	longest.Store(100)
	if !page(make([]Escrow, 50), clients.NumberOf(decimal.NewFromInt(50)), &longest).More {
		t.Error("a page as long as its stated limit ended the list")
	}
}
