package relay

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"bursar/internal/provider"
)

// Both limits are above the vendors' own.
const (
	longestPrompt = 64 << 20 // a metered call's body, which is read whole before it is sent on
	longestUpload = 1 << 30  // any other body, which is streamed
)

// limitModelBody refuses a body that is said to be too large before any of it is read, and cuts off one that turns out
// to be.
func limitModelBody(w http.ResponseWriter, request *http.Request, route provider.Route) *provider.Answer {
	limit := int64(longestUpload)
	if route.IsMetered() {
		limit = longestPrompt
	}
	if request.ContentLength > limit {
		return new(bodyTooLarge(limit))
	}
	request.Body = http.MaxBytesReader(w, request.Body, limit)
	return nil
}

// promptBuffers saves clearing and collecting memory for each prompt, which takes longer than reading one does.
var promptBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// readPrompt reads the body of a metered call.
func readPrompt(w http.ResponseWriter, request *http.Request) (*bytes.Buffer, *provider.Answer) {
	body := promptBuffers.Get().(*bytes.Buffer)
	body.Reset()
	body.Grow(int(max(request.ContentLength, 0)) + bytes.MinRead)
	if refusal := readWhole(w, request, body, longestPrompt); refusal != nil {
		return nil, refusal
	}
	return body, nil
}

// discardBody reads the rest of a refused call's body. Otherwise the connection would be closed under a client that is
// still sending, and it would report that in place of the refusal.
func discardBody(w http.ResponseWriter, request *http.Request) {
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
	if _, err := io.CopyN(io.Discard, request.Body, longestPrompt); errors.Is(err, io.EOF) {
		_ = control.SetReadDeadline(time.Time{})
	}
}
