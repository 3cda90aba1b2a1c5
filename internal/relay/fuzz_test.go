package relay

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"bursar/internal/provider"
)

func FuzzNesting(f *testing.F) {
	for _, seed := range []string{`{"a":[[],{"b":"]\"[\\"}]}`, `"[["`, `[[[`, `"\`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		got := nesting(body)
		if !json.Valid(body) {
			return
		}
		decoder := json.NewDecoder(bytes.NewReader(body))
		decoder.UseNumber()
		var depth, want int
		for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
			switch token {
			case json.Delim('['), json.Delim('{'):
				depth++
			case json.Delim(']'), json.Delim('}'):
				depth--
			}
			want = max(want, depth)
		}
		if got != want {
			t.Fatalf("%q nests %d deep, not %d", body, want, got)
		}
	})
}

// The service must be asked for the very path that the relay routed by.
func FuzzPath(f *testing.F) {
	for _, seed := range []string{
		"/a/api/spend",
		"/a/x%2Fy/%2E%2E/",
		"/a/b%3Fc%23d/%25",
		"/a//b",
		"/a/../b",
		"/a/%zz",
		"/a/@other.invalid",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, escaped string) {
		path, ok := splitPath(escaped)
		if !ok {
			return
		}
		account := &provider.Account{}
		account.Options.BaseURL = "https://service.invalid/base"
		c := &call{Call: provider.Call{Account: account, Method: http.MethodGet, Path: path[1:]}}
		out, err := forwarder{}.outgoing(t.Context(), c, provider.Route{})
		if err != nil {
			t.Fatal(err)
		}
		sent, ok := splitPath(out.URL.EscapedPath())
		if !ok || out.URL.Host != "service.invalid" || !slices.Equal(sent[1:], c.Path) ||
			strings.ContainsAny(out.URL.RequestURI(), "?# ") {
			t.Fatalf("%q is forwarded as %s", escaped, out.URL)
		}
	})
}
