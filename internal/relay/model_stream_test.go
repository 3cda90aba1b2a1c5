package relay_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/test/modelhost"
)

// openStream starts one of scout's streamed calls.
func (f *modelFixture) openStream(path string) io.ReadCloser {
	f.Helper()
	request, err := http.NewRequestWithContext(f.Context(), post, f.url+path, strings.NewReader(prompt(streamed)))
	f.check(err)
	request.Header.Set("Authorization", "Bearer "+f.key)
	response, err := http.DefaultTransport.RoundTrip(request)
	f.check(err)
	f.Cleanup(func() { _ = response.Body.Close() })
	return response.Body
}

func (f *modelFixture) expectEstimate(account string) {
	f.Helper()
	row := f.awaitRows(account, 1)[0]
	if row.Priced != domain.Estimated || row.Amount.Sign() >= 0 || row.Doubt == "" {
		f.Fatalf("got %+v, want an estimate", row)
	}
}

func TestAStreamIsPassedOnAsItComes(t *testing.T) {
	f := newModelFixture(t)
	release := make(chan struct{})
	f.host.Intercept(modelhost.StopAfter(1, release, nil))
	stream := bufio.NewReader(f.openStream(messagesPath))
	first, err := stream.ReadString('\n')
	f.check(err)
	equal(f.fixture, "the first line, before the rest is written", first, "event: message_start\n")

	close(release)
	f.ok(io.ReadAll(stream))
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed")
}

func TestUsageIsAskedForAndHiddenAgain(t *testing.T) {
	f := newModelFixture(t)
	unasked := f.send(f.key, post, chatPath, prompt(streamed))
	asked := f.send(f.key, post, chatPath, prompt(streamed+`"stream_options":{"include_usage":true},`))
	equal(f.fixture, "usage where it was not asked for", strings.Contains(unasked.body, "usage"), false)
	equal(f.fixture, "usage where it was", strings.Contains(asked.body, "usage"), true)
	equal(f.fixture, "the end", strings.HasSuffix(unasked.body, "data: [DONE]\n\n"), true)
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed; scout test-1 -$0.20 computed")
}

func TestAnAgentThatHangsUpCancelsTheCall(t *testing.T) {
	f := newModelFixture(t)
	gone := make(chan struct{}, 1)
	f.host.Intercept(modelhost.StopAfter(2, nil, gone))
	f.check(f.openStream(chatPath).Close())
	<-gone
	f.expectEstimate(gpt)
}

func TestAStreamThatTheProviderCutsIsCutForTheAgent(t *testing.T) {
	f := newModelFixture(t)
	f.host.Intercept(modelhost.StopAfter(4, nil, nil))
	stream := f.openStream(messagesPath)
	f.host.Stop()
	if _, err := io.ReadAll(stream); err == nil {
		t.Error("the stream ended as a whole one does")
	}
	f.expectEstimate(claude)
}

func TestACallThatGetsNoAnswerIsEstimated(t *testing.T) {
	f := newModelFixture(t)
	f.host.Intercept(func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) })
	got := f.callModel()
	equal(f.fixture, "the answer", fmt.Sprint(got.code, strings.Contains(got.body, "outcome_unknown")), "502 true")
	f.expectEstimate(claude)
	equal(f.fixture, "calls sent", len(f.host.Calls()), 1)
}

func TestAReaderThatStallsIsCutOff(t *testing.T) {
	f := newModelFixture(t, withLimits(func(limits *relay.Limits) { limits.Stall = 50 * time.Millisecond }))
	gone := make(chan struct{})
	f.host.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		defer close(gone)
		w.Header().Set("Content-Type", "text/event-stream")
		comment := ":" + strings.Repeat(" ", 1<<16) + "\n\n"
		for {
			if _, err := io.WriteString(w, comment); err != nil {
				return
			}
		}
	})
	body := prompt(streamed)
	f.sendRaw(fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body))
	<-gone
	f.expectEstimate(claude)
}

// sendRaw starts one of scout's calls on a connection of its own. rest is what follows the first headers.
func (f *modelFixture) sendRaw(rest string) net.Conn {
	f.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(f.url, "http://"))
	f.check(err)
	f.Cleanup(func() { _ = conn.Close() })
	f.ok(fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: localhost\r\nX-Api-Key: %s\r\n%s", messagesPath, f.key, rest))
	return conn
}

func TestAPromptPastTheLimitIsRefusedUnread(t *testing.T) {
	f := newModelFixture(t)
	conn := f.sendRaw(fmt.Sprintf("Content-Length: %d\r\n\r\n{", 64<<20+1))
	status, err := bufio.NewReader(conn).ReadString('\n')
	f.check(err)
	equal(f.fixture, "the status", status, "HTTP/1.1 413 Request Entity Too Large\r\n")
}

func TestARefusalReachesAClientThatSendsALongPromptFirst(t *testing.T) {
	f := newModelFixture(t)
	f.key = "bursar_unknown"
	const length = 20 << 20 // more than a connection's buffers take
	conn := f.sendRaw(fmt.Sprintf("Content-Length: %d\r\n\r\n%s", length, strings.Repeat(" ", length)))
	status, err := bufio.NewReader(conn).ReadString('\n')
	f.check(err)
	equal(f.fixture, "the status", status, "HTTP/1.1 401 Unauthorized\r\n")
}
