package rest_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

// rotating is a secret that has a new value after each refusal.
type rotating struct {
	expired int
	err     error
}

func (r *rotating) Value(context.Context) (string, error) { return fmt.Sprint("v", r.expired), r.err }
func (r *rotating) Expire() bool                          { r.expired++; return true }

func with(r rest.Request, auth rest.Auth) rest.Request {
	r.Auth = auth
	return r
}

func TestRefusedSecretIsRenewedForOneMoreRead(t *testing.T) {
	s := apitest.Serve(t, apitest.Reply{Status: 401})
	c, auth := connect(s.Options), rest.Bearer{Secret: &rotating{}}
	for _, r := range []rest.Request{read, write, write} {
		apitest.Fails(t, do(t.Context(), c, with(r, auth)), clients.Unauthorized, false)
	}
	s.Expect(t, "GET /r bearer:v0", "GET /r bearer:v1", "POST /w bearer:v1 json {}", "POST /w bearer:v2 json {}")
}

func TestUnusableSecretSendsNothing(t *testing.T) {
	s := apitest.Serve(t, apitest.OK(done)...)
	unusable := []clients.Secret{nil, rest.Key(" "), rest.Key("a\nb"), &rotating{err: errors.New("locked")}}
	for _, secret := range unusable {
		err := do(t.Context(), connect(s.Options), with(write, rest.Bearer{Secret: secret}))
		apitest.Fails(t, err, clients.NoSecret, false)
	}
	s.Expect(t)
}

func TestPastedLabelsAreDropped(t *testing.T) {
	s := apitest.Serve(t, apitest.OK(done)...)
	for _, auth := range []rest.Auth{
		rest.Bearer{Secret: rest.Key("bearer  abc\n")},
		rest.Cookie{Secret: rest.Key("Cookie: a=b; c=d")},
	} {
		if err := do(t.Context(), connect(s.Options), with(read, auth)); err != nil {
			t.Error(err)
		}
	}
	s.Expect(t, "GET /r bearer:abc", "GET /r cookie:a=b; c=d")
}

func TestPlainHTTPGuard(t *testing.T) {
	signed := rest.Signed(func([]byte) http.Header { return nil })
	for _, c := range []struct {
		url         string
		auth        rest.Auth
		allow, sent bool
	}{
		{"http://service.invalid", bearer, false, false},
		{"HTTP://127.0.0.1.invalid", bearer, false, false},
		{"http://service.invalid", signed, false, false},
		{"http://service.invalid", bearer, true, true},
		{"http://service.invalid", nil, false, true},
		{"https://service.invalid", bearer, false, true},
		{"http://localhost:1", bearer, false, true},
		{"http://[::1]:1", bearer, false, true},
	} {
		var sent bool
		transport := fake(func(*http.Request) (*http.Response, error) {
			sent = true
			return respond(200, done, "")
		})
		conn := connect(clients.Options{BaseURL: c.url, AllowHTTP: c.allow, HTTP: transport})
		err := do(t.Context(), conn, with(write, c.auth))
		advised := strings.Contains(fmt.Sprint(err), "allow_http = true")
		if sent != c.sent || advised == c.sent || clients.Uncertain(err) {
			t.Errorf("%+v: sent %t, error %v", c, sent, err)
		}
	}
}

func TestEchoedSecretIsHidden(t *testing.T) {
	const value = "Zq9/Zq9+Zq9&Zq9"
	auth := rest.Cookie{Secret: rest.Key("lang=en; sid=" + value)}
	for _, body := range []string{
		`{"error":"bad lang=en; sid=` + value + `"}`,
		`{"message":"Zq9\/Zq9+Zq9&Zq9","data":{"got":"\u005aq9\/Zq9+Zq9&Zq9"}}`,
		`{"message":{"got":"Zq9\/Zq9+Zq9&Zq9"},"loan_id":"` + value + `"}`,
		`{"detail":[{"msg":"Zq9%2FZq9%2BZq9%26Zq9"}]}`,
		`{"message":"` + strings.Repeat("x", 995) + value + `"}`,
		"", // a transport error instead
	} {
		err := do(t.Context(), connect(fake(func(*http.Request) (*http.Response, error) {
			if body == "" {
				return nil, fmt.Errorf("bad response %q", value)
			}
			return respond(400, body, "")
		}).options()), with(write, auth))
		if all, _ := json.Marshal(err); err == nil || errors.Unwrap(err) != nil || strings.Contains(string(all), "q9") {
			t.Errorf("%.60s gave %s", body, all)
		}
	}
}
