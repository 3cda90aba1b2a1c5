// Package modelhost is a stand-in for the model providers, on loopback. It speaks Anthropic's Messages and OpenAI's
// Chat Completions, Responses and embeddings, plain and streamed, and says that every call used the same tokens.
package modelhost

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
)

// What every answer says.
const (
	InputTokens  = 1000
	OutputTokens = 200
	Text         = "The answer is 42."
	// ToolName is called with ToolArguments, in place of the Text, if the request offers any tools.
	ToolName      = "get_weather"
	ToolArguments = `{"city":"Oslo"}`
)

// Host is a running stand-in.
type Host struct {
	URL    string // without /v1
	server *httptest.Server

	mu        sync.Mutex
	calls     []Call
	intercept Interceptor
}

// Call is a request that has reached the host.
type Call struct {
	Method string
	Path   string // with the query
	Header http.Header
	Body   string
}

// Interceptor serves a call in the host's place. usual is what the host would have done.
type Interceptor func(w http.ResponseWriter, r *http.Request, usual http.Handler)

// Start starts a host, which stops when the test ends.
func Start(t testing.TB) *Host {
	h := &Host{}
	h.server = httptest.NewServer(http.HandlerFunc(h.serve))
	h.URL = h.server.URL
	t.Cleanup(h.Stop)
	return h
}

// Stop breaks the open connections, and leaves the host's address dead.
func (h *Host) Stop() {
	h.server.CloseClientConnections()
	h.server.Close()
}

// Calls returns the requests so far.
func (h *Host) Calls() []Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.calls)
}

// Intercept puts a handler in front of the host, or removes it if nil.
func (h *Host) Intercept(handler Interceptor) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.intercept = handler
}

func (h *Host) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	h.mu.Lock()
	h.calls = append(h.calls, Call{Method: r.Method, Path: r.URL.RequestURI(), Header: r.Header, Body: string(body)})
	intercept := h.intercept
	h.mu.Unlock()

	usual := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { answer(w, r, body) })
	if intercept == nil {
		usual(w, r)
		return
	}
	intercept(w, r, usual)
}

// request is what the host reads of a body.
type request struct {
	Model         string            `json:"model"`
	Stream        bool              `json:"stream"`
	Tools         []json.RawMessage `json:"tools"`
	StreamOptions struct {
		IncludeUsage bool `json:"include_usage"`
	} `json:"stream_options"`
}

func answer(w http.ResponseWriter, r *http.Request, body []byte) {
	var asked request
	_ = json.Unmarshal(body, &asked) // a free route may have any body, or none
	var api format
	switch path := r.URL.Path; {
	case strings.HasSuffix(path, "/messages"):
		api = messages{asked}
	case strings.HasSuffix(path, "/chat/completions"):
		api = chat{asked}
	case strings.HasSuffix(path, "/responses"):
		api = responses{asked}
	case strings.HasSuffix(path, "/embeddings"):
		writeJSON(w, embeddings(asked))
		return
	default:
		writeJSON(w, `{"object":"list","data":[]}`)
		return
	}
	if !asked.Stream {
		writeJSON(w, api.plain())
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	for _, event := range api.events() {
		_, _ = io.WriteString(w, event)
		_ = http.NewResponseController(w).Flush()
	}
}

func writeJSON(w http.ResponseWriter, body string) {
	w.Header().Set("Content-Type", "application/json")
	_, _ = io.WriteString(w, body)
}

// StopAfter returns an interceptor that sends the first events of a stream, and then nothing until the caller has gone
// or release is closed, which lets the stream go on. gone gets a value for each caller that went, and may be nil.
func StopAfter(events int, release <-chan struct{}, gone chan<- struct{}) Interceptor {
	return func(w http.ResponseWriter, r *http.Request, usual http.Handler) {
		whole := httptest.NewRecorder()
		usual.ServeHTTP(whole, r)
		all := strings.SplitAfter(whole.Body.String(), "\n\n")
		w.Header().Set("Content-Type", whole.Header().Get("Content-Type"))
		_, _ = io.WriteString(w, strings.Join(all[:events], ""))
		_ = http.NewResponseController(w).Flush()
		select {
		case <-release:
			_, _ = io.WriteString(w, strings.Join(all[events:], ""))
		case <-r.Context().Done():
			if gone != nil {
				gone <- struct{}{}
			}
		}
	}
}
