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
	f := newFixture(t)
	limits := relay.DefaultLimits()
	padded := func(size int64) string { return `{"amount":1}` + strings.Repeat(" ", int(size)-12) }
	nested := func(depth int) string {
		return `{"amount":1,"text":"\"[[[[","x":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}"
	}
	stubService(f.wallets)
	f.expect(f.spend(padded(afg.Provider.Relay.MaxBody)), 200, "")
	f.expect(f.spend(padded(afg.Provider.Relay.MaxBody+1)), 413, "body_too_large")
	f.expect(f.spend(nested(limits.Nesting)), 200, "")
	f.expect(f.spend(nested(limits.Nesting+1)), 400, "too_deep")
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 2)

	f.expect(f.call(post, "/shop/api/v1/products", padded(limits.Body+1)), 413, "body_too_large")
	f.expect(f.call(post, "/shop/api/v1/products", strings.Repeat("[", 1<<20)), 400, "too_deep")
	equal(f, "calls", f.world.Services[apptest.Shop].Calls(""), 0)
}

func TestOneCallerCannotUseUpAnothersRate(t *testing.T) {
	f := newFixture(t, withLimits(func(l *relay.Limits) {
		l.PerSecond = 0.0001
		l.Burst = 2
	}))
	for range 2 {
		f.expect(f.callAs(apptest.Agent{Key: "guess"}, get, "/api/loans", ""), 401, "unauthorized")
		f.expect(f.spend(`{"amount":1}`), 200, "")
		equal(f, "market", f.call(get, "/market/v1/operators/me", "").code, 401)
	}
	for _, got := range []result{
		f.callAs(apptest.Agent{Key: "another guess"}, get, "/api/loans", ""),
		f.spend(`{"amount":1}`),
		f.call(get, "/market/v1/operators/me", ""),
	} {
		f.expect(got, 429, "rate_limited")
		equal(f, "Retry-After", got.header.Get("Retry-After"), "1")
	}
	equal(f, "balance", f.world.Balance("scout"), "998")
	f.expect(f.callAs(f.newAgent("buyer"), post, "/api/spend", `{"amount":1}`), 200, "")
}

func TestAFloodCannotPassThePendingLimit(t *testing.T) {
	f := newFixture(t, withLimits(func(l *relay.Limits) { l.Pending = 3 }))
	buyer := f.newAgent("buyer")
	_, release := f.holdCalls()
	answers := concurrently(10, func() result { return f.spend(requestBody) })
	for range 7 {
		f.expect(<-answers, 429, "too_many_pending")
	}
	release()
	for range 3 {
		f.expect(<-answers, 200, "")
	}
	f.expect(f.spend(requestBody), 429, "too_many_pending")
	f.expect(f.spend(`{"amount":1}`), 200, "")
	f.ok(approvals.Reject(t.Context(), f.owner, f.queue()[0], ""))
	f.expect(f.spend(requestBody), 200, "")
	buyer.Ask(5, "Tea")
}
