//go:build linux

package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"bursar/internal/test/apptest"
)

// streamLoad is a number of streams that are all open while their chunks pass.
type streamLoad struct {
	streams    int
	promptSize int
	opening    int           // how many calls are being made at one time
	chunks     int           // in each stream
	interval   time.Duration // between a stream's chunks; with none, they go as fast as they are read
}

// streamHost streams the answers of one round at a time.
type streamHost struct {
	api   modelAPI
	url   string
	round atomic.Pointer[streamRound]
}

func startStreamHost(b *testing.B, api modelAPI) *streamHost {
	host := &streamHost{api: api}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a caller that has gone reports that itself
		events := api.events(bytes.Contains(body, []byte(`"include_usage":true`)))
		host.round.Load().write(w, events)
	}))
	b.Cleanup(server.Close)
	host.url = server.URL
	return host
}

// run puts a load through a gateway. If the chunks have an interval, it returns how long each was under way.
func (h *streamHost) run(b *testing.B, g *gateway, load streamLoad) []time.Duration {
	round := &streamRound{streamLoad: load, start: time.Now()}
	round.unopened.Add(load.streams)
	round.unread.Add(load.streams)
	h.round.Store(round)

	body := chatBody(b, h.api.model, load.promptSize, true)
	turns := make(chan struct{}, load.opening)
	var callers errgroup.Group
	for range load.streams {
		callers.Go(func() error {
			turns <- struct{}{}
			answer, err := g.post(b, h.api.path, body)
			<-turns
			round.unopened.Done()
			if err != nil {
				round.unread.Done()
				return err
			}
			defer answer.Close()
			return round.read(answer)
		})
	}
	apptest.Check(b, callers.Wait())
	return round.delays
}

// streamRound is both ends of a load's streams. The text of each chunk is the time at which it was written.
type streamRound struct {
	streamLoad
	start    time.Time
	unopened sync.WaitGroup // no chunk is sent before every caller has its stream
	unread   sync.WaitGroup // no stream ends before every caller has its chunks
	started  atomic.Int64

	mu     sync.Mutex
	delays []time.Duration
}

// timeMark stands on both sides of the time in a chunk.
const timeMark = "@"

// write ignores errors, since the reader of a broken stream reports it.
func (r *streamRound) write(w http.ResponseWriter, events streamEvents) {
	control := http.NewResponseController(w)
	w.Header().Set("Content-Type", "text/event-stream")
	_, _ = io.WriteString(w, events.opening)
	_ = control.Flush()
	r.unopened.Wait()

	// The streams take turns, evenly spread over the interval.
	time.Sleep(r.interval * time.Duration(r.started.Add(1)) / time.Duration(r.streams))
	first := time.Now()
	for n := range r.chunks {
		time.Sleep(time.Until(first.Add(time.Duration(n) * r.interval)))
		fmt.Fprintf(w, events.chunk, timeMark+strconv.Itoa(int(time.Since(r.start)))+timeMark)
		if r.interval > 0 {
			_ = control.Flush()
		}
	}
	_ = control.Flush()
	r.unread.Wait()
	_, _ = io.WriteString(w, events.closing)
}

func (r *streamRound) read(answer io.Reader) error {
	lines := bufio.NewReader(answer)
	delays, err := r.readChunks(lines)
	r.unread.Done()
	if err != nil {
		return err
	}
	r.mu.Lock()
	r.delays = append(r.delays, delays...)
	r.mu.Unlock()
	_, err = io.Copy(io.Discard, lines)
	return err
}

func (r *streamRound) readChunks(lines *bufio.Reader) (delays []time.Duration, err error) {
	for n := 0; n < r.chunks; {
		line, err := lines.ReadSlice('\n')
		if err != nil {
			return nil, fmt.Errorf("after %d chunks: %w", n, err)
		}
		_, rest, isChunk := bytes.Cut(line, []byte(timeMark))
		if !isChunk {
			continue
		}
		n++
		digits, _, _ := bytes.Cut(rest, []byte(timeMark))
		written, err := strconv.Atoi(string(digits))
		if err != nil {
			return nil, err
		}
		if r.interval > 0 {
			delays = append(delays, time.Since(r.start)-time.Duration(written))
		}
	}
	return delays, nil
}
