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
	d := newDoor(t)
	id, buyer := d.scout.Ask(50, "GPU hour"), d.agent("buyer")
	equal(d, "own", d.as(d.scout, get, "/approvals/"+id, "").body, `{"id":"`+id+`","status":"pending","reason":""}`+"\n")
	theirs, none := d.as(buyer, get, "/approvals/"+id+"?wait=300", ""), d.as(buyer, get, "/approvals/999", "")
	d.expect(theirs, 404, "not_found")
	equal(d, "told apart from none", strings.ReplaceAll(none.body, "999", id), theirs.body)
	d.expect(d.call(get, "/wallets/approvals/"+id, "", "Cookie", d.bank.Secret), 401, "unauthorized")
	for _, wait := range []string{"soon", "-1", "NaN"} {
		d.expect(d.as(d.scout, get, "/approvals/"+id+"?wait="+wait, ""), 400, "invalid_wait")
	}
}

// With one place to wait, the refusal of a second call shows that the first is waiting.
func TestAWaitEndsWithTheDecision(t *testing.T) {
	d := newDoor(t, limited(func(l *relay.Limits) { l.Waiting = 1 }))
	elsewhere, buyer := d.world.Open().Executor.For(apptest.Owner), d.agent("buyer")
	for _, c := range []struct {
		want string
		end  func(domain.Request)
	}{
		{"approved ", func(r domain.Request) { d.ok(approvals.Approve(t.Context(), d.clerk, r)) }},
		{"rejected too dear", func(r domain.Request) { d.ok(approvals.Reject(t.Context(), elsewhere, r, "too dear")) }},
		{"unknown ", func(r domain.Request) { d.ok(approvals.Dismiss(t.Context(), d.clerk, r)) }},
		{"pending ", func(domain.Request) { d.Relay.Release() }},
	} {
		id := d.scout.Ask(50, "GPU hour")
		answers := together(2, func() heard { return d.as(d.scout, get, "/approvals/"+id+"?wait=300", "") })
		d.expect(<-answers, 429, "too_many_waiting")
		d.expect(d.as(buyer, get, "/approvals/"+buyer.Ask(1, "Tea")+"?wait=0.001", ""), 200, "")
		c.end(d.request(id))
		h := <-answers
		equal(d, "answer", h.Status+" "+h.Reason, c.want)
	}
}

func TestAWaitIsCapped(t *testing.T) {
	d := newDoor(t, limited(func(l *relay.Limits) { l.Wait = time.Millisecond }))
	equal(d, "status", domain.Status(d.as(d.scout, get, "/approvals/"+d.scout.Ask(5, "Tea")+"?wait=1e300", "").Status), domain.Pending)
}
