package rest_test

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

func TestTransportErrors(t *testing.T) {
	for _, c := range []struct {
		err       error
		uncertain bool
		attempts  int // of a read
	}{
		{&net.OpError{Op: "dial", Err: errors.New("refused")}, false, 1},
		{&net.DNSError{Err: "no such host"}, false, 1},
		{&net.OpError{Op: "read", Err: errors.New("reset")}, true, 3},
		{io.ErrUnexpectedEOF, true, 3},
		{errors.New("anything else"), true, 3},
	} {
		var sent int
		o := fake(func(*http.Request) (*http.Response, error) { sent++; return nil, c.err }).options()
		o.NoBackoff = true
		apitest.Fails(t, do(t.Context(), connect(o), write), clients.Unreachable, c.uncertain)
		apitest.Fails(t, do(t.Context(), connect(o), read), clients.Unreachable, false)
		if sent != 1+c.attempts {
			t.Errorf("%v: sent %d, want %d", c.err, sent, 1+c.attempts)
		}
	}
}

func TestFailedHandshakeIsCertain(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("a request reached an untrusted server")
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	apitest.Fails(t, do(t.Context(), connect(clients.Options{BaseURL: server.URL}), write), clients.Unreachable, false)
}

func TestTimeOutWhileDiallingIsCertain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		transport := &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
			<-t.Context().Done()
			return nil, io.EOF
		}}
		c := connect(clients.Options{BaseURL: "https://service.invalid", HTTP: transport})
		apitest.Fails(t, do(t.Context(), c, write), clients.Unreachable, false)
	})
}

func TestTimeOutAndCancellation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent int
		c := connect(fake(func(r *http.Request) (*http.Response, error) {
			sent++
			<-r.Context().Done()
			return nil, r.Context().Err()
		}).options())
		start := time.Now()
		apitest.Fails(t, do(t.Context(), c, write), clients.Unreachable, true)
		apitest.Fails(t, do(t.Context(), c, read), clients.Unreachable, false)
		if took := time.Since(start); took != 30*time.Second {
			t.Errorf("two calls took %s on the fake clock", took)
		}

		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		err := do(ctx, c, write)
		apitest.Fails(t, err, clients.Canceled, true)
		apitest.Fails(t, do(ctx, c, write), clients.Canceled, false)
		if sent != 3 || !errors.Is(err, context.Canceled) {
			t.Errorf("sent %d, error %v", sent, err)
		}
	})
}

// net/http resends a request with an Idempotency-Key if a reused connection drops.
func TestWriteIsNotReplayedWhenConnectionDrops(t *testing.T) {
	for name, transport := range map[string]http.RoundTripper{"shared": nil, "pooled": &http.Transport{}} {
		var writes atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost && writes.Add(1) > 1 {
				panic(http.ErrAbortHandler)
			}
			_, _ = io.WriteString(w, done)
		}))
		c := connect(clients.Options{BaseURL: server.URL, HTTP: transport})
		keyed := write
		keyed.Header = http.Header{"Idempotency-Key": {"k"}}
		if err := errors.Join(do(t.Context(), c, read), do(t.Context(), c, keyed)); err != nil {
			t.Fatal(err)
		}
		apitest.Fails(t, do(t.Context(), c, keyed), clients.Unreachable, true)
		server.Close()
		if writes.Load() != 2 {
			t.Errorf("%s: two writes arrived as %d", name, writes.Load())
		}
	}
}

func TestCookiesAreNotKept(t *testing.T) {
	c := connect(fake(func(r *http.Request) (*http.Response, error) {
		if cookie := r.Header.Get("Cookie"); cookie != "" {
			t.Errorf("sent cookie %q", cookie)
		}
		resp, err := respond(200, done, "")
		resp.Header.Set("Set-Cookie", "a=b")
		return resp, err
	}).options())
	if err := errors.Join(do(t.Context(), c, read), do(t.Context(), c, read)); err != nil {
		t.Error(err)
	}
}

func TestIDsReachTheirRoute(t *testing.T) {
	var got string
	mux := http.NewServeMux()
	mux.HandleFunc("/my%20relay/agents/{id}/pause", func(w http.ResponseWriter, r *http.Request) {
		got = r.PathValue("id")
		_, _ = io.WriteString(w, done)
	})
	transport := fake(func(r *http.Request) (*http.Response, error) {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequest(r.Method, r.URL.RequestURI(), nil))
		return w.Result(), nil
	})
	c := connect(clients.Options{BaseURL: "https://service.invalid/my relay/", HTTP: transport})
	for _, id := range []clients.ID{"a/b", "a?b=c#d", "..", ".", "../x", "a b", "50%", "%2F", "{}", "é\n"} {
		err := do(t.Context(), c, rest.Request{Path: rest.Path("/agents/{}/pause", id)})
		if err != nil || got != string(id) {
			t.Errorf("%q arrived as %q: %v", id, got, err)
		}
	}
	for _, pattern := range []string{"/agents/{}/pause", "/agents/{}"} {
		apitest.Fails(t, do(t.Context(), c, rest.Request{Path: rest.Path(pattern, "")}), clients.Invalid, false)
	}
}

func TestUnusableURLSendsNothing(t *testing.T) {
	unusable := []string{"", "builtin", "ftp://x.invalid", "https://", "https://u:p@x.invalid", "https://x.invalid?a"}
	for _, url := range unusable {
		c := connect(clients.Options{BaseURL: url, HTTP: fake(func(*http.Request) (*http.Response, error) {
			return respond(200, done, "")
		})})
		apitest.Fails(t, do(t.Context(), c, write), clients.Misconfigured, false)
	}
}
