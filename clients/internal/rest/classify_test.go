package rest_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

var failures = []struct {
	status    int
	body      string
	kind      clients.Kind
	uncertain bool
	says      string
}{
	{400, `{"error":"products must not be empty."}`, clients.Invalid, false, "must not be empty"},
	{401, `{"error":"Unauthorized"}`, clients.Unauthorized, false, "renew"},
	{401, `<html>`, clients.Unauthorized, false, "renew"},
	{402, `{"error":"insufficient_balance","balance":30.0,"required":50.0}`,
		clients.Insufficient, false, "is 30 and 50"},
	{403, `{"error":"ineligible","message":"Too low"}`, clients.Forbidden, false, "ineligible: Too low"},
	{403, `{"success":false,"error":"missing_credentials"}`, clients.SetupRequired, false, "set-up"},
	{403, `<html>`, clients.NotServed, false, "not served at http"},
	{404, `{"detail":"No such user"}`, clients.NotFound, false, "No such user"},
	{404, `page not found`, clients.NotServed, false, "not served at http"},
	{409, `{"error":"existing_loan","loan_id":4,"outstanding":860.0}`, clients.Conflict, false, "loan 4 has 860"},
	{409, `{"error":{"code":"taken","message":"Try another"},"balance":[]}`,
		clients.Conflict, false, "taken: Try another"},
	{422, `{"detail":[{"loc":["body",0],"msg":"bad"},{"msg":"worse"}]}`, clients.Invalid, false, "body.0: bad; worse"},
	{429, `slow down`, clients.RateLimited, false, "too many"},
	{200, `{"success":false,"error":"nope","done":true}`, clients.Refused, false, "nope"},
	{200, `{"ok":false,"error":"insufficient_balance"}`, clients.Insufficient, false, "add credits"},
	{200, `{"success":false,"order_id":"o1"}`, clients.Refused, true, "refused"},
	{200, `{"ok":false,"pending":true}`, clients.Malformed, true, "not the documented"},
	{200, `{"error":"odd"}`, clients.Malformed, true, "odd"},
	{200, `{"done":tr`, clients.Malformed, true, "not the documented"},
	{200, `null`, clients.Malformed, true, "not the documented"},
	{204, ``, clients.Malformed, true, "not the documented"},
	{200, "\n<!doctype html>", clients.NotServed, true, "not served at http"},
	{302, ``, clients.NotServed, true, "redirect"},
	{307, done, clients.NotServed, true, "redirect"},
	{500, `{"success":false,"error":"insufficient_balance"}`, clients.Server, true, "HTTP 500"},
	{502, `<html>`, clients.Server, true, "HTTP 502"},
}

func TestFailedWriteIsJudgedAndSentOnce(t *testing.T) {
	for _, c := range failures {
		t.Run(fmt.Sprint(c.status, c.body), func(t *testing.T) {
			s := apitest.Serve(t, apitest.Reply{Status: c.status, Body: c.body})
			err := do(t.Context(), connect(s.Options), write)
			apitest.Fails(t, err, c.kind, c.uncertain)
			if !strings.Contains(fmt.Sprint(err), c.says) {
				t.Errorf("%q does not say %q", err, c.says)
			}
			s.Expect(t, "POST /w bearer json {}")
		})
	}
}

func TestFailedReadIsRetriedOnlyIfTransient(t *testing.T) {
	for _, c := range failures {
		s := apitest.Serve(t, apitest.Reply{Status: c.status, Body: c.body})
		apitest.Fails(t, do(t.Context(), connect(s.Options), read), c.kind, false)
		attempts := 1
		if c.status == 429 || c.status >= 500 {
			attempts = 3
		}
		s.Expect(t, slices.Repeat([]string{"GET /r bearer"}, attempts)...)
	}
}

func TestJSON404OnFixedRouteIsNotServed(t *testing.T) {
	s := apitest.Serve(t, apitest.Reply{Status: 404, Body: `{"detail":"Not Found"}`})
	fixed := rest.Request{Path: "/r", Fixed: true}
	apitest.Fails(t, do(t.Context(), connect(s.Options), fixed), clients.NotServed, false)
}

func TestByteOrderMarkIsIgnored(t *testing.T) {
	s := apitest.Serve(t, apitest.OK("\ufeff"+done)...)
	if err := do(t.Context(), connect(s.Options), write); err != nil {
		t.Error(err)
	}
}

func TestOversizeAnswer(t *testing.T) {
	c := connect(apitest.Serve(t, apitest.OK(done+strings.Repeat(" ", 8<<20))...).Options)
	apitest.Fails(t, do(t.Context(), c, write), clients.Malformed, true)
	if err := do(t.Context(), c, rest.Request{Path: "/r", MaxBody: 9 << 20}); err != nil {
		t.Error(err)
	}
}

func FuzzAnswer(f *testing.F) {
	for _, c := range failures {
		f.Add(uint16(c.status-200), c.body, "1")
	}
	f.Add(uint16(200), `{"error":"`+apitest.Secret+`","data":["\u00733cret-token"]}`, "-1")
	f.Fuzz(func(t *testing.T, n uint16, body, retryAfter string) {
		status := 200 + int(n)%400
		o := fake(func(*http.Request) (*http.Response, error) { return respond(status, body, retryAfter) }).options()
		err := do(t.Context(), connect(o), write)
		e, ok := errors.AsType[*clients.Error](err)
		switch {
		case err == nil && status < 300:
		case !ok || e.Kind == "" || e.Message == "" || len(e.Message) > 1100 || e.RetryAfter < 0:
			t.Errorf("unusable error %#v", err)
		case status >= 300 && e.MayHaveApplied == (status/100 == 4):
			t.Errorf("status %d: uncertain is %t", status, e.MayHaveApplied)
		case strings.Contains(e.Message+" "+e.Code+" "+string(e.Data), apitest.Secret):
			t.Errorf("the secret is in %#v", e)
		case e.Data != nil && !json.Valid(e.Data):
			t.Errorf("data is not JSON: %s", e.Data)
		}
	})
}
