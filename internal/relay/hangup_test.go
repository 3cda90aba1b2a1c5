//go:build unix

package relay_test

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
)

// A suspended process finds its calls so: the system has taken the connection, the request and the close.
func TestNothingIsSentForACallerThatLeftBeforeTheRelayWoke(t *testing.T) {
	f := newModelFixture(t)
	f.gateFixture = newGateFixture(f.fixture)
	sentBefore := f.spendsSent()
	asleep := f.newServer()
	var callers []net.Conn
	for _, call := range []struct{ path, body string }{
		{spendPath, `{"amount":1}`},
		{spendPath, `{"amount":2,"require_approval":true}`},
		{"/" + wallets + "/api/loans", `{"amount":5}`},
		{purchasePath, wordStats},
		{messagesPath, prompt("")},
		{"/" + gpt + "/v1/images/generations", `{}`},
	} {
		conn, err := net.Dial("tcp", asleep.Listener.Addr().String())
		f.check(err)
		defer conn.Close()
		const request = "POST %s HTTP/1.1\r\nHost: localhost\r\n" +
			"Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s"
		f.ok(fmt.Fprintf(conn, request, call.path, f.key, len(call.body), call.body))
		f.check(conn.(*net.TCPConn).CloseWrite()) // the relay sees a close, and the test can still read its answer
		callers = append(callers, conn)
	}

	asleep.Start()
	for i, conn := range callers {
		answer, err := io.ReadAll(conn)
		f.check(err)
		if !strings.Contains(string(answer), "hung_up") {
			t.Errorf("call %d got %s", i, answer)
		}
	}
	equal(f.fixture, "spends sent", f.spendsSent(), sentBefore)
	equal(f.fixture, "model calls sent", len(f.host.Calls()), 0)
	equal(f.fixture, "requests", len(f.queue()), 0)
	equal(f.fixture, "the history of model calls", f.modelRows(), "")
}
