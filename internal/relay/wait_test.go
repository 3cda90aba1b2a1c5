package relay_test

import (
	"strings"
	"testing"
	"time"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/test/apptest"
)

func TestOnlyTheAskerCanReadARequest(t *testing.T) {
	f := newFixture(t)
	id := f.scout.Ask(50, "GPU hour")
	buyer := f.newAgent("buyer")
	own := f.callAs(f.scout, get, "/approvals/"+id, "")
	equal(f, "own", own.body, `{"id":"`+id+`","status":"pending","reason":""}`+"\n")
	theirs := f.callAs(buyer, get, "/approvals/"+id+"?wait=300", "")
	none := f.callAs(buyer, get, "/approvals/999", "")
	f.expect(theirs, 404, "not_found")
	equal(f, "told apart from none", strings.ReplaceAll(none.body, "999", id), theirs.body)
	f.expect(f.call(get, "/wallets/approvals/"+id, "", "Cookie", f.wallets.Secret), 401, "unauthorized")
	for _, wait := range []string{"soon", "-1", "NaN"} {
		f.expect(f.callAs(f.scout, get, "/approvals/"+id+"?wait="+wait, ""), 400, "invalid_wait")
	}
}

// Only one call may wait, so the refusal of a second shows that the first is waiting.
func TestAWaitEndsWithTheDecision(t *testing.T) {
	f := newFixture(t, withLimits(func(l *relay.Limits) { l.Waiting = 1 }))
	elsewhere := f.world.Open().Executor.For(apptest.Owner) // in another process
	buyer := f.newAgent("buyer")
	for _, c := range []struct {
		want string
		end  func(domain.Request)
	}{
		{"approved ", func(r domain.Request) { f.ok(approvals.Approve(t.Context(), f.owner, r)) }},
		{"rejected too dear", func(r domain.Request) { f.ok(approvals.Reject(t.Context(), elsewhere, r, "too dear")) }},
		{"unknown ", func(r domain.Request) { f.ok(approvals.Dismiss(t.Context(), f.owner, r)) }},
		{"pending ", func(domain.Request) { f.Relay.Release() }},
	} {
		id := f.scout.Ask(50, "GPU hour")
		answers := concurrently(2, func() result { return f.callAs(f.scout, get, "/approvals/"+id+"?wait=300", "") })
		f.expect(<-answers, 429, "too_many_waiting")
		f.expect(f.callAs(buyer, get, "/approvals/"+buyer.Ask(1, "Tea")+"?wait=0.001", ""), 200, "")
		c.end(f.request(id))
		got := <-answers
		equal(f, "answer", got.Status+" "+got.Reason, c.want)
	}
}

func TestAWaitIsCapped(t *testing.T) {
	f := newFixture(t, withLimits(func(l *relay.Limits) { l.Wait = time.Millisecond }))
	answer := f.callAs(f.scout, get, "/approvals/"+f.scout.Ask(5, "Tea")+"?wait=1e300", "")
	equal(f, "status", domain.Status(answer.Status), domain.Pending)
}
