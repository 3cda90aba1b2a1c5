package rest_test

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

// These tests run on synctest's fake clock, so no real time passes.

func TestRetryAfter(t *testing.T) {
	for _, c := range []struct {
		status  int
		header  string
		minWait time.Duration
		held    bool
	}{
		{500, "", 150 * time.Millisecond, false},
		{429, "2", 2 * time.Second, false},
		{503, "Sat, 01 Jan 2000 00:00:03 GMT", 3 * time.Second, false},
		{429, "120", 2 * time.Minute, true},
		{503, "99999999999999999999", time.Hour, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			start, reads := time.Now(), 0
			conn := connect(fake(func(r *http.Request) (*http.Response, error) {
				if r.Method == http.MethodGet {
					reads++
					if reads == 1 {
						return respond(c.status, "", c.header)
					}
				}
				return respond(200, done, "")
			}).options())
			if c.held {
				apitest.Fails(t, do(t.Context(), conn, read), clients.RateLimited, false)
				apitest.Fails(t, do(t.Context(), conn, read), clients.RateLimited, false)
				if err := do(t.Context(), conn, write); err != nil || time.Since(start) != 0 {
					t.Errorf("%+v: the hold kept a caller waiting or stopped a write: %v", c, err)
				}
				time.Sleep(c.minWait)
			}
			if err := do(t.Context(), conn, read); err != nil || reads != 2 || time.Since(start) < c.minWait {
				t.Errorf("%+v: %d reads in %s: %v", c, reads, time.Since(start), err)
			}
		})
	}
}

func TestRetriesCanBeTurnedOff(t *testing.T) {
	s := apitest.Serve(t, apitest.Reply{Status: 500})
	s.Options.Retries = new(0)
	apitest.Fails(t, do(t.Context(), connect(s.Options), read), clients.Server, false)
	s.Expect(t, "GET /r bearer")
}

// recorder notes when each request was sent.
type recorder struct {
	mu   sync.Mutex
	sent []time.Time
}

func (r *recorder) options() clients.Options {
	return fake(func(*http.Request) (*http.Response, error) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.sent = append(r.sent, time.Now())
		return respond(200, done, "")
	}).options()
}

// busiest returns the most requests in any span of the given length.
func (r *recorder) busiest(span time.Duration) (most int) {
	first := 0
	for last, at := range r.sent {
		for at.Sub(r.sent[first]) > span {
			first++
		}
		most = max(most, last-first+1)
	}
	return most
}

func TestReadsLeaveRoomForWrites(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r recorder
		c := rest.New(r.options(), rest.PerMinute(120))
		ctx, cancel := context.WithCancel(t.Context())
		var readers sync.WaitGroup
		for range 8 {
			readers.Go(func() {
				for ctx.Err() == nil {
					_ = do(ctx, c, read)
				}
			})
		}
		time.Sleep(5 * time.Minute)
		start := time.Now()
		for i := range 40 {
			if err := do(ctx, c, write); err != nil || time.Since(start) != 0 {
				t.Errorf("write %d waited %s: %v", i, time.Since(start), err)
			}
		}
		for range 200 {
			_ = do(ctx, c, write)
		}
		cancel()
		readers.Wait()
		if most := r.busiest(time.Minute); most > 120 || len(r.sent) < 400 {
			t.Errorf("%d requests, %d of them in one minute", len(r.sent), most)
		}
	})
}

func TestReadsArePaced(t *testing.T) {
	for _, c := range []struct {
		limit       func() *rest.Limit
		unmetered   bool
		span        time.Duration
		burst, most int
	}{
		{func() *rest.Limit { return rest.PerMinute(120) }, false, time.Minute, 20, 80},
		{rest.Polite, false, time.Second, 50, 70},
		{rest.Polite, true, time.Second, 200, 200},
	} {
		synctest.Test(t, func(t *testing.T) {
			var r recorder
			o := r.options()
			o.Unmetered = c.unmetered
			conn := rest.New(o, c.limit())
			for range 200 {
				if err := do(t.Context(), conn, read); err != nil {
					t.Fatal(err)
				}
			}
			if r.busiest(0) != c.burst || r.busiest(c.span) > c.most {
				t.Errorf("burst %d and %d in %s, want %d and %d",
					r.busiest(0), r.busiest(c.span), c.span, c.burst, c.most)
			}
		})
	}
}
