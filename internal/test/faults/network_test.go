package faults

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

// fault is what the network does to one call.
type fault struct {
	name      string
	delivered bool // the service gets the call first
	delayed   bool // the service gets it after the caller has given up
	err       error
	status    int
	body      string
}

const loginPage = "<!doctype html><title>Sign in</title>"

var (
	reset = &net.OpError{Op: "read", Net: "tcp", Err: syscall.ECONNRESET}

	faults = []fault{
		{name: "reply lost", delivered: true, err: io.ErrUnexpectedEOF},
		{name: "request lost", err: io.ErrUnexpectedEOF},
		{name: "delayed", delayed: true, err: os.ErrDeadlineExceeded},
		{name: "time-out before", err: context.DeadlineExceeded},
		{name: "time-out after", delivered: true, err: context.DeadlineExceeded},
		{name: "reset before", err: reset},
		{name: "reset after", delivered: true, err: reset},
		{name: "refused", err: &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED}},
		{name: "429", status: http.StatusTooManyRequests, body: `{"error":"rate_limited","message":"{credential}"}`},
		{name: "5xx before", status: http.StatusServiceUnavailable, body: `{"error":"unavailable"}`},
		{name: "5xx after", delivered: true, status: http.StatusBadGateway, body: "<h1>Bad gateway</h1>"},
		{name: "HTML before", status: http.StatusOK, body: loginPage},
		{name: "HTML after", delivered: true, status: http.StatusOK, body: loginPage},
		{name: "half a body", delivered: true, status: http.StatusOK, body: `{"ok":true,"sta`},
		{name: "redirect before", status: http.StatusFound},
		{name: "redirect after", delivered: true, status: http.StatusTemporaryRedirect},
	}
)

func (f fault) answer(r *http.Request) (*http.Response, error) {
	if f.err != nil {
		return nil, f.err
	}
	body := strings.ReplaceAll(f.body, "{credential}", r.Header.Get("Authorization"))
	return &http.Response{
		StatusCode: f.status,
		Header:     http.Header{"Location": {"/login"}},
		Body:       io.NopCloser(strings.NewReader(body)),
		Request:    r,
	}, nil
}

// longestDelay is within actions.LongestDelay, the minute for which a write may be on its way.
const longestDelay = 55 * time.Second

// write is one change that Bursar put on the wire.
type write struct {
	turn    *turn
	account string
	request *http.Request
	body    []byte
}

type lateWrite struct {
	write
	due time.Time
}

// link is one instance's way to one service.
type link struct {
	w       *world
	in      *instance
	account string
}

func (l link) RoundTrip(r *http.Request) (*http.Response, error) {
	w := l.w
	t := l.in.turn
	if r.Method == http.MethodGet {
		checkNoBursarKey(r, nil)
		// The relay keeps prices by the real clock, so a crash in such a read would not replay.
		if t == nil || t.try == nil {
			t.onRead()
		}
		if w.outage.hits(r) {
			return w.outage.answer(r)
		}
		return w.read(l.account, r)
	}
	if t == nil || t.verb == "" {
		failf("sent unasked: %s %s", r.Method, r.URL.Path)
	}
	sent := write{turn: t, account: l.account, request: r, body: must(io.ReadAll(r.Body))}
	checkNoBursarKey(r, sent.body)
	if t.try != nil { // before any crash, since an approval is used up from the claim on
		w.noteForwarded(l.in, t.try, sent.body)
	}
	t.reach(afterClaim)
	if t.try == nil {
		w.noteSent(l.in, t)
	}
	f := t.fault
	w.counts["fault: "+cmp.Or(f.name, "none")]++
	w.meanwhile(t)
	var response *http.Response
	switch {
	case f.delayed:
		t.onItsWay = true
		delay := time.Duration(1 + w.rng.Int64N(int64(longestDelay)))
		w.late = append(w.late, lateWrite{write: sent, due: w.now.Add(delay)})
		slices.SortStableFunc(w.late, func(a, b lateWrite) int { return a.due.Compare(b.due) })
	case f.name == "" || f.delivered:
		response = w.deliver(sent)
	}
	w.meanwhile(t)
	t.reach(afterSend)
	if f.name == "" {
		return response, nil
	}
	return f.answer(r)
}

// deliver hands a write to its service and notes what it did there.
func (w *world) deliver(sent write) *http.Response {
	r := sent.request.Clone(w.ctx)
	r.Body = io.NopCloser(bytes.NewReader(sent.body))
	response := must(w.services[sent.account].RoundTrip(r))
	body := must(io.ReadAll(response.Body))
	response.Body = io.NopCloser(bytes.NewReader(body))
	sent.turn.onItsWay = false
	if response.StatusCode < http.StatusMultipleChoices {
		w.noteApplied(sent.turn, body)
	}
	return response
}

// outage is what the network does to reads for a while. The poller reads side by side, so which of them
// fail is a function of the call and never of their order.
type outage struct {
	fault
	salt  uint64
	every uint64 // it hits one route in this many, or with 0 none
	under string // if set, it hits the paths that start so, and no others
}

var randomID = regexp.MustCompile(`[0-9a-f-]{36}|[0-9a-f]{24}|lost-\w{12}`)

func (o outage) hits(r *http.Request) bool {
	if o.under != "" {
		return strings.HasPrefix(r.URL.Path, o.under)
	}
	hash := fnv.New64a()
	fmt.Fprint(hash, o.salt, randomID.ReplaceAllString(r.URL.String(), ""), r.Header.Get("Cookie") != "")
	return o.every != 0 && hash.Sum64()>>8%o.every == 0
}

func (w *world) newOutage() outage {
	o := outage{fault: pick(w, faults), salt: w.rng.Uint64(), every: 3}
	if o.err != nil || o.status == http.StatusTooManyRequests {
		// After a few of these the poller skips the account's other reads. Which those are depends on their order, so
		// all must fail for the seed to replay.
		o.every = 1
	}
	return o
}

// meanwhile lets others act while a write is on the wire.
func (w *world) meanwhile(t *turn) {
	if w.interruption != nil {
		return
	}
	w.advance(time.Millisecond)
	if !t.nested && !w.calm && w.chance(w.mix.overlaps) {
		w.nest(pick(w, []func(){t.repeat, t.repeat, w.refresh, func() { w.mix.spend(w) }}))
	}
	w.advance(time.Millisecond)
}

// nest makes a move, if there is one, in the middle of another turn.
func (w *world) nest(move func()) {
	if move != nil {
		w.depth++
		move()
		w.depth--
	}
}
