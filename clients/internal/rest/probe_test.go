package rest_test

import (
	"testing"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

var notFound = apitest.Reply{Status: 404, Body: `{"error":"not_found"}`}

func TestNotFoundIsBelievedOnlyIfAProbeFindsTheAPI(t *testing.T) {
	for name, c := range map[string]struct {
		probes []apitest.Reply
		kind   clients.Kind
	}{
		"served":           {apitest.OK(`{}`), clients.NotFound},
		"refused":          {[]apitest.Reply{{Status: 401}}, clients.NotFound},
		"second is served": {[]apitest.Reply{notFound, {Body: `{}`}}, clients.NotFound},
		"404 to all":       {[]apitest.Reply{notFound}, clients.NotServed},
		"web page":         {apitest.OK(`<html>`), clients.NotServed},
		"failing":          {[]apitest.Reply{{Status: 503}}, clients.Server},
	} {
		t.Run(name, func(t *testing.T) {
			s := apitest.Serve(t, append([]apitest.Reply{notFound}, c.probes...)...)
			conn := connect(s.Options).WithProbes(rest.Request{Path: "/p"}, rest.Request{Path: "/q"})
			apitest.Fails(t, do(t.Context(), conn, write), c.kind, false)
		})
	}
}

func TestAnEarlierProbeServesReadsButNoWrite(t *testing.T) {
	s := apitest.Serve(t, notFound, apitest.Reply{Body: `{}`}, notFound)
	conn := connect(s.Options).WithProbes(rest.Request{Path: "/p"})
	apitest.Fails(t, do(t.Context(), conn, read), clients.NotFound, false)
	apitest.Fails(t, do(t.Context(), conn, read), clients.NotFound, false)
	apitest.Fails(t, do(t.Context(), conn, write), clients.NotServed, false)
	apitest.Fails(t, do(t.Context(), conn, read), clients.NotServed, false)
	s.Expect(t, "GET /r bearer", "GET /p", "GET /r bearer",
		"POST /w bearer json {}", "GET /p", "GET /r bearer", "GET /p")
}
