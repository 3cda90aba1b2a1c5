// Package apitest tests clients against canned answers on loopback servers.
package apitest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Secret is the secret in the options that [Serve] returns.
const Secret = "s3cret-token"

// Reply is a canned answer. Status 0 is 200.
type Reply struct {
	Status int
	Body   string
}

// OK returns a 200 reply for each body.
func OK(bodies ...string) []Reply {
	replies := make([]Reply, len(bodies))
	for i, body := range bodies {
		replies[i].Body = body
	}
	return replies
}

// Server answers with its replies in turn, repeating the last.
type Server struct {
	Options clients.Options

	mu      sync.Mutex
	lines   []string
	headers []http.Header
}

// Serve starts a server that lasts as long as the test.
func Serve(t *testing.T, replies ...Reply) *Server {
	t.Helper()
	s := &Server{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		reply := replies[min(len(s.lines), len(replies)-1)]
		s.lines = append(s.lines, describe(r))
		s.headers = append(s.headers, r.Header)
		if reply.Status/100 == 3 {
			w.Header().Set("Location", "/login")
		}
		w.WriteHeader(cmp.Or(reply.Status, http.StatusOK))
		_, _ = io.WriteString(w, reply.Body)
	}))
	t.Cleanup(server.Close)
	s.Options = clients.Options{BaseURL: server.URL, Secret: rest.Key(Secret), Unmetered: true, NoBackoff: true}
	return s
}

// describe gives a request as one line: method, target, credential and body,
// such as `POST /spend bearer json {"amount":1}`. A credential other than
// [Secret] is spelt out.
func describe(r *http.Request) string {
	parts := []string{r.Method, r.RequestURI}
	if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
		parts = append(parts, strings.TrimSuffix("bearer:"+token, ":"+Secret))
	}
	if cookie := r.Header.Get("Cookie"); cookie != "" {
		parts = append(parts, strings.TrimSuffix("cookie:"+cookie, ":"+Secret))
	}
	if agent := r.Header.Get("X-Agent-Id"); agent != "" {
		parts = append(parts, "signed:"+agent)
	}
	if body, _ := io.ReadAll(r.Body); len(body) > 0 {
		encodings := map[string]string{"application/json": "json", "application/x-www-form-urlencoded": "form"}
		parts = append(parts, encodings[r.Header.Get("Content-Type")], string(body))
	}
	return strings.Join(parts, " ")
}

// Header returns the headers of request i.
func (s *Server) Header(i int) http.Header {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.headers[i]
}

// Expect checks the requests received so far.
func (s *Server) Expect(t *testing.T, want ...string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.lines, want) {
		t.Errorf("requests:\n%s\nwant:\n%s", strings.Join(s.lines, "\n"), strings.Join(want, "\n"))
	}
}

// Fails checks the kind of err and whether it leaves a write in doubt.
func Fails(t *testing.T, err error, kind clients.Kind, uncertain bool) {
	t.Helper()
	if clients.KindOf(err) != kind || clients.Uncertain(err) != uncertain {
		t.Errorf("got %q, uncertain %t (%v); want %q, uncertain %t",
			clients.KindOf(err), clients.Uncertain(err), err, kind, uncertain)
	}
}

// Route is one call with the request that it must make.
type Route[C any] struct {
	Call    func(C) (any, error)
	Request string
	Status  int
	Answer  string
	// Want is JSON that the encoded result must contain. It defaults to
	// Answer, which checks that nothing was dropped.
	Want string
	// Wrong lists 200 answers that must not pass for success, besides "{}".
	Wrong []string
	// ReadOnly marks a POST that changes nothing.
	ReadOnly bool
}

// Routes checks each route's request and its result, and that the wrong answers do not pass for success.
func Routes[C any](t *testing.T, connect func(clients.Options) C, routes []Route[C]) {
	t.Helper()
	for _, route := range routes {
		method, target, _ := strings.Cut(route.Request, " ")
		t.Run(method+strings.Fields(target)[0], func(t *testing.T) {
			s := Serve(t, Reply{route.Status, route.Answer})
			result, err := route.Call(connect(s.Options))
			if err != nil {
				t.Fatal(err)
			}
			s.Expect(t, route.Request)
			got, err := json.Marshal(result)
			if want := cmp.Or(route.Want, route.Answer); err != nil || !contains(decode(string(got)), decode(want)) {
				t.Errorf("result %s (%v)\nlacks %s", got, err, want)
			}
			for _, wrong := range append(route.Wrong, "{}") {
				_, err := route.Call(connect(Serve(t, Reply{Body: wrong}).Options))
				Fails(t, err, clients.Malformed, method != http.MethodGet && !route.ReadOnly)
			}
		})
	}
}

func decode(text string) (value any) {
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		panic(fmt.Sprintf("%v in %s", err, text))
	}
	return value
}

// contains is equality, except that objects in got may have more fields.
func contains(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for name, value := range want {
			ok = ok && contains(object[name], value)
		}
		return ok
	case []any:
		list, ok := got.([]any)
		return ok && slices.EqualFunc(list, want, contains)
	}
	return got == want
}
