package relay

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
)

// Whatever is accepted must read the same to a parser that ignores case and to one that does not.
func FuzzParseSpend(f *testing.F) {
	for _, seed := range []string{
		`{"amount":50}`, `{"amount":1e2,"description":"a","item_name":"b","url":"c","require_approval":true}`, `{"amount":1,"AMOUNT":2}`,
		`{"\u0061mount":0.5,"x":{"amount":9}}`, `{"amount":1e999999999}`, `{"amount":1,"require_approval":null}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		got, err := parseSpend(body)
		if err != nil {
			return
		}
		var loose struct {
			Amount           json.Number
			Description, URL string
			Item             string `json:"item_name"`
			Asks             bool   `json:"require_approval"`
		}
		var exact map[string]json.RawMessage
		if json.Unmarshal(body, &loose) != nil || json.Unmarshal(body, &exact) != nil {
			t.Fatalf("accepted %q", body)
		}
		if got.Amount.Sign() <= 0 || !got.Amount.Decimal().Equal(decimal.RequireFromString(loose.Amount.String())) || string(exact["amount"]) != loose.Amount.String() ||
			got.Asks != loose.Asks || got.Asks != (string(exact["require_approval"]) == "true") ||
			got.Description != loose.Description || got.Item != loose.Item || got.URL != loose.URL {
			t.Fatalf("%q reads as %+v and as %+v", body, got, loose)
		}
	})
}

func FuzzNesting(f *testing.F) {
	for _, seed := range []string{`{"a":[[],{"b":"]\"[\\"}]}`, `"[["`, `[[[`, `"\`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		got, want, depth := nesting(body), 0, 0
		if !json.Valid(body) {
			return
		}
		decoder := json.NewDecoder(bytes.NewReader(body))
		decoder.UseNumber()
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
	for _, seed := range []string{"/a/api/spend", "/a/x%2Fy/%2E%2E/", "/a/b%3Fc%23d/%25", "/a//b", "/a/../b", "/a/%zz", "/a/@other.invalid"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, escaped string) {
		path, ok := splitPath(escaped)
		if !ok {
			return
		}
		c := &call{Request: &http.Request{Method: http.MethodGet, URL: &url.URL{}}, path: path[1:]}
		out, err := c.outgoing(t.Context(), "https://service.invalid/base", "")
		if err != nil {
			t.Fatal(err)
		}
		sent, ok := splitPath(out.URL.EscapedPath())
		if !ok || out.URL.Host != "service.invalid" || !slices.Equal(sent[1:], c.path) || strings.ContainsAny(out.URL.RequestURI(), "?# ") {
			t.Fatalf("%q is forwarded as %s", escaped, out.URL)
		}
	})
}
