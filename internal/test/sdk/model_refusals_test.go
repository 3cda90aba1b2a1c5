package sdk_test

import (
	"net/http"
	"strings"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// refusal is how an SDK shows that Bursar has refused a call.
type refusal struct {
	class  string
	status int
	saying string
}

func (want refusal) check(t *testing.T, got result) {
	t.Helper()
	e := got.Error
	if e.Class != want.class || e.Status != want.status || !strings.Contains(e.Message, want.saying) {
		t.Errorf("got %s %q, want %+v", e.Class, e.Message, want)
	}
	if len(got.Sent) != 1 {
		t.Errorf("the SDK sent the call %d times", len(got.Sent))
	}
}

// expectRefusal makes plain and streamed calls, with a short prompt and with one of 400 KB. The SDK is still sending
// the long one when the relay knows its answer.
func expectRefusal(t *testing.T, a *modelAgent, o order, want refusal) {
	t.Helper()
	for _, how := range []style{plain, helper} {
		for _, text := range []string{prompt, strings.Repeat(prompt, 400_000/len(prompt))} {
			o.Style = how
			o.Prompt = text
			want.check(t, a.sdks.call(t, o))
		}
	}
}

func unknownKey(t *testing.T, a *modelAgent) {
	o := a.order(plain)
	o.Key += "x"
	expectRefusal(t, a, o, refusal{"AuthenticationError", http.StatusUnauthorized, "Bursar does not know this key."})
	a.expectForwarded()
	a.expectBooked(0)
}

func paused(t *testing.T, a *modelAgent) {
	agent, err := store.Agents.Get(t.Context(), a.owner.Store, domain.AllAccounts, a.name)
	apptest.Check(t, err)
	_, err = a.owner.Executor.For(apptest.Owner).Pause(t.Context(), agent)
	apptest.Check(t, err)
	saying := a.name + " is paused until the owner resumes it."
	expectRefusal(t, a, a.order(plain), refusal{"PermissionDeniedError", http.StatusForbidden, saying})
	a.expectForwarded()
	a.expectBooked(0)
}

// reachCap makes the one call that takes an agent past its cap.
func reachCap(t *testing.T, a *modelAgent) sentRequest {
	got := a.sdks.call(t, a.order(plain))
	a.expectAnswer(got, modelhost.Text)
	return got.Sent[0]
}

// awaitedRaise returns the agent's one request, once a call waits for it.
func awaitedRaise(t *testing.T, a *modelAgent) domain.Request {
	apptest.Eventually(t, func() string {
		open, _ := store.Requests.List(t.Context(), a.owner.Store, store.Query{Agent: a.name, Open: true})
		awaited, _ := a.owner.Store.Awaited(t.Context())
		if len(open) == 0 || !awaited[store.RequestKey{Account: open[0].Account, ID: open[0].ID}] {
			return "a call should wait for a request"
		}
		return ""
	})
	return onlyRaise(t, a)
}

func onlyRaise(t *testing.T, a *modelAgent) domain.Request {
	requests, err := store.Requests.List(t.Context(), a.owner.Store, store.Query{Agent: a.name})
	apptest.Check(t, err)
	if len(requests) != 1 || requests[0].Kind != domain.KindCapRaise || !requests[0].Amount.Equal(a.amount("0.004")) {
		t.Fatalf("there should be one request, for $0.004 more: %+v", requests)
	}
	return requests[0]
}

func atTheCap(t *testing.T, a *modelAgent) {
	first := reachCap(t, a)
	o := a.order(plain)
	o.BaseURL = a.baseURL(a.refusing)
	saying := a.name + " has reached its cap in Bursar"
	expectRefusal(t, a, o, refusal{"RateLimitError", http.StatusTooManyRequests, saying})
	onlyRaise(t, a)
	a.expectForwarded(first)
	a.expectBooked(1)
}

func approvedAtTheCap(t *testing.T, a *modelAgent) {
	first := reachCap(t, a)
	o := a.order(loop)
	a.sdks.start(t, o)
	request := awaitedRaise(t, a)
	a.expectForwarded(first)

	_, err := approvals.Approve(t.Context(), a.owner.Executor.For(apptest.Owner), request)
	apptest.Check(t, err)
	got := a.sdks.await(t)
	a.expectAnswer(got, modelhost.Text)
	a.expectForwarded(first, asForwarded(o, got.Sent[0]))
	a.expectBooked(2)
}

func rejectedAtTheCap(t *testing.T, a *modelAgent) {
	first := reachCap(t, a)
	a.sdks.start(t, a.order(plain))
	_, err := approvals.Reject(t.Context(), a.owner.Executor.For(apptest.Owner), awaitedRaise(t, a), "enough for now")
	apptest.Check(t, err)
	refusal{"RateLimitError", http.StatusTooManyRequests, "The reason: enough for now"}.check(t, a.sdks.await(t))
	a.expectForwarded(first)
	a.expectBooked(1)
}
