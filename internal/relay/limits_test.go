package relay_test

import (
	"strings"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/provider/afg"
	"bursar/internal/relay"
	"bursar/internal/test/apptest"
)

func TestBodiesAreLimitedInSizeAndDepth(t *testing.T) {
	d, limits := newDoor(t), relay.DefaultLimits()
	padded := func(size int64) string { return `{"amount":1}` + strings.Repeat(" ", int(size)-12) }
	nested := func(depth int) string {
		return `{"amount":1,"text":"\"[[[[","x":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
	}
	overhear(d.bank)
	d.expect(d.spend(padded(afg.Provider.Relay.MaxBody)), 200, "")
	d.expect(d.spend(padded(afg.Provider.Relay.MaxBody+1)), 413, "body_too_large")
	d.expect(d.spend(nested(limits.Nesting)), 200, "")
	d.expect(d.spend(nested(limits.Nesting+1)), 400, "too_deep")
	equal(d, "spends", d.bank.Calls("POST /api/spend"), 2)

	d.expect(d.call(post, "/shop/api/v1/products", padded(limits.Body+1)), 413, "body_too_large")
	d.expect(d.call(post, "/shop/api/v1/products", strings.Repeat("[", 1<<20)), 400, "too_deep")
	equal(d, "calls", d.world.Services[apptest.Shop].Calls(""), 0)
}

func TestOneCallerCannotUseUpAnothersRate(t *testing.T) {
	d := newDoor(t, limited(func(l *relay.Limits) { l.PerSecond, l.Burst = 0.0001, 2 }))
	for range 2 {
		d.expect(d.as(apptest.Agent{Key: "guess"}, get, "/api/loans", ""), 401, "unauthorized")
		d.expect(d.spend(`{"amount":1}`), 200, "")
		equal(d, "market", d.call(get, "/market/v1/operators/me", "").code, 401)
	}
	for _, h := range []heard{d.as(apptest.Agent{Key: "another guess"}, get, "/api/loans", ""), d.spend(`{"amount":1}`), d.call(get, "/market/v1/operators/me", "")} {
		d.expect(h, 429, "rate_limited")
		equal(d, "Retry-After", h.header.Get("Retry-After"), "1")
	}
	equal(d, "balance", d.world.Balance("scout"), "998")
	d.expect(d.as(d.agent("buyer"), post, "/api/spend", `{"amount":1}`), 200, "")
}

func TestAFloodCannotPassThePendingLimit(t *testing.T) {
	d := newDoor(t, limited(func(l *relay.Limits) { l.Pending = 3 }))
	buyer := d.agent("buyer")
	_, release := d.holdCalls()
	answers := together(10, func() heard { return d.spend(asking) })
	for range 7 {
		d.expect(<-answers, 429, "too_many_pending")
	}
	release()
	for range 3 {
		d.expect(<-answers, 200, "")
	}
	d.expect(d.spend(asking), 429, "too_many_pending")
	d.expect(d.spend(`{"amount":1}`), 200, "")
	d.ok(approvals.Reject(t.Context(), d.clerk, d.queue()[0], ""))
	d.expect(d.spend(asking), 200, "")
	buyer.Ask(5, "Tea")
}
