package faults

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// bug stands for a mistake in Bursar.
type bug struct {
	network func(http.RoundTripper) http.RoundTripper                          // comes between an instance and the network
	relay   func(*world, *instance, *httptest.ResponseRecorder, *http.Request) // takes the place of its relay
}

// onError returns a bug that does something of its own when a write to the route gets no answer.
func onError(route string, then func(http.RoundTripper, *http.Request) (*http.Response, error)) bug {
	return bug{network: func(network http.RoundTripper) http.RoundTripper {
		return transport(func(r *http.Request) (*http.Response, error) {
			if r.Method == http.MethodGet || !strings.HasSuffix(r.URL.Path, route) {
				return network.RoundTrip(r)
			}
			body := must(io.ReadAll(r.Body))
			r.Body = io.NopCloser(bytes.NewReader(body))
			response, err := network.RoundTrip(r)
			if err == nil {
				return response, nil
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
			return then(network, r)
		})
	}}
}

func TestABrokenBursarIsCaught(t *testing.T) {
	pretend := func(route string, status int, body string) bug {
		return onError(route, func(_ http.RoundTripper, r *http.Request) (*http.Response, error) {
			return fault{status: status, body: body}.answer(r)
		})
	}
	for _, c := range []struct {
		name   string
		tamper bug
		caught string // how the simulation names what it finds
	}{
		{
			name:   "an executor that resends",
			tamper: onError("/approve", http.RoundTripper.RoundTrip),
			caught: "sent twice: entry",
		},
		{
			name:   "a relay that resends",
			tamper: onError("/spend", http.RoundTripper.RoundTrip),
			caught: "sent twice: a spend",
		},
		{
			name:   "silence taken for success",
			tamper: pretend("/approve", http.StatusOK, `{"ok":true,"status":"approved"}`),
			caught: "acknowledged but not done",
		},
		{
			name:   "silence taken for failure",
			tamper: pretend("/repay", http.StatusBadRequest, `{"error":"no"}`),
			caught: "reported as failed, but it happened",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, decisionsMix(), *firstSeed)
			w.tamper = c.tamper
			if err := simulate(w, 5*perWorld); err == nil || !strings.Contains(err.Error(), c.caught) {
				t.Fatalf("got %v, want %q", err, c.caught)
			}
		})
	}
}
