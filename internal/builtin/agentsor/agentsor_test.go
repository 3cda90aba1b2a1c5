package agentsor_test

import (
	"fmt"
	"maps"
	"testing"
	"time"

	"bursar/internal/builtin/builtintest"
)

var (
	owner = builtintest.Bearer("$owner")
	other = builtintest.Bearer("$other")
)

// market returns an account where the owner has 1,000 credits and another operator has agent $seller.
func market(t *testing.T) *builtintest.Account {
	a := builtintest.Open(t, "agentsor")
	a.Do(owner, "GET /v1/operators/me", "", 200, `{"operator":{"id":">ownerID","walletCredits":0}}`)
	a.Do(owner, "POST /v1/operators/fund", `{"credits":1000}`, 200, `{"checkoutUrl":"*"}`)
	a.Do(owner, "POST /builtin/operators", `{"email":"b@example.com"}`, 201,
		`{"operator":{"id":">otherID"},"token":">other"}`)
	register(a, other, "seller", `{"name":"Seller","capabilityTags":["research"]}`)
	return a
}

func register(a *builtintest.Account, who builtintest.Auth, name, body string) {
	a.Do(who, "POST /v1/agents", body, 201,
		fmt.Sprintf(`{"agent":{"id":">%s"},"privateKey":">%[1]sKey","webhookSecret":">%[1]sSecret"}`, name))
}

func wallets(a *builtintest.Account, owners, others int) {
	a.Do(owner, "GET /v1/operators/me", "", 200, fmt.Sprintf(`{"operator":{"walletCredits":%d}}`, owners))
	a.Do(other, "GET /v1/operators/me", "", 200, fmt.Sprintf(`{"operator":{"walletCredits":%d}}`, others))
}

func order(credits int) string {
	return fmt.Sprintf(`{"seller_agent_id":"$seller","credits":%d}`, credits)
}

func TestOperators(t *testing.T) {
	a := market(t)
	a.Do(builtintest.Bearer("$agent"), "GET /v1/operators/me", "", 401, `{"error":"*"}`)
	a.Do(other, "POST /v1/operators/fund", `{"credits":1}`, 403, "")
	a.Do(other, "POST /builtin/operators", `{"email":"c@example.com","credits":1}`, 403, "")
	a.Do(owner, "POST /v1/operators/fund", `{"credits":1.5}`, 400, "")
	a.Do(other, "POST /v1/operators", `{"orgType":"company"}`, 400, "")
	a.Do(other, "POST /v1/operators", `{"orgType":"company","companyName":"Acme"}`, 200,
		`{"operator":{"email":"b@example.com","companyName":"Acme"}}`)
	a.Do(owner, "POST /v1/escrow", order(10), 201, `{"escrow":{"id":">id"}}`)
	a.Do(other, "DELETE /v1/operators/me", "", 409, "")
	a.Do(owner, "POST /v1/escrow/$id/settle", "", 200, "")
	a.Do(other, "GET /v1/operators/me/export", "", 200,
		`{"agents":[{"id":"$seller"}],"escrows":[{"id":"$id"}],"reputationEvents":[{"delta":2}]}`)
	a.Do(other, "DELETE /v1/operators/me", "", 200, `{"success":true}`)
	a.Do(other, "GET /v1/operators/me", "", 404, "")
	a.Do(nil, "GET /v1/marketplace/agents", "", 200, `{"agents":[]}`)
	a.Do(other, "POST /v1/operators", `{"email":"new@example.com"}`, 200,
		`{"operator":{"companyName":null,"walletCredits":10}}`)
}

func TestEscrow(t *testing.T) {
	a := market(t)
	a.Do(owner, "POST /v1/escrow", order(1001), 402, "")
	a.Do(owner, "POST /v1/escrow", order(-1), 400, "")
	a.Do(owner, "POST /v1/escrow", `{"seller_agent_id":"nobody","credits":1}`, 404, "")
	a.Do(owner, "POST /v1/escrow", `{"seller_agent_id":"$seller","credits":250.0,"metadata":{"n":1.10}}`, 201,
		`{"auto_settled":false,"escrow":{"id":">first","status":"held","buyerOperatorId":"$ownerID",`+
			`"sellerOperatorId":"$otherID","metadata":{"n":1.10}}}`)
	a.Do(owner, "POST /v1/escrow", order(100), 201, `{"escrow":{"id":">second"}}`)
	a.Reopen()
	wallets(a, 650, 0)
	a.Do(other, "POST /v1/escrow/$first/settle", "", 403, "")
	a.Do(owner, "POST /v1/escrow/$first/settle", "", 200,
		`{"escrow":{"status":"settled","settledAt":"2026-01-01T00:00:00Z","refundedAt":null}}`)
	a.Do(owner, "POST /v1/escrow/$first/refund", "", 409, "")
	a.Do(nil, "GET /v1/agents/$seller/card", "", 200,
		`{"agentsorScore":2,"url":"http://relay.test/account/a2a/$seller"}`)
	a.Do(owner, "POST /builtin/operators", `{"email":"c@example.com"}`, 201, `{"token":">third"}`)
	a.Do(builtintest.Bearer("$third"), "POST /v1/escrow/$second/refund", "", 403, "")
	a.Do(builtintest.Bearer("$third"), "GET /v1/escrow", "", 200, `{"escrow":[]}`)
	a.Do(other, "POST /v1/escrow/$second/refund", `{"reason":"Busy"}`, 200,
		`{"escrow":{"status":"refunded","refundReason":"Busy"}}`)
	wallets(a, 750, 250)
	a.Do(other, "GET /v1/agents", "", 200, `{"agents":[{"reputationScore":0}]}`)
	a.Do(other, "GET /v1/escrow?limit=1&page=2", "", 200, `{"escrow":[{"id":"$first"}],"page":2,"limit":1}`)
	a.Do(owner, "GET /v1/escrow?status=refunded&limit=500", "", 200, `{"escrow":[{"id":"$second"}],"limit":100}`)
}

func TestReputationAndMarketplace(t *testing.T) {
	a := market(t)
	for range 38 {
		a.Do(owner, "POST /v1/escrow", order(1), 201, `{"auto_settled":false,"escrow":{"id":">id"}}`)
		a.Do(owner, "POST /v1/escrow/$id/settle", "", 200, "")
	}
	a.Do(owner, "POST /v1/escrow", order(501), 201, `{"auto_settled":false,"escrow":{"id":">id"}}`)
	a.Do(owner, "POST /v1/escrow/$id/settle", "", 200, "")
	a.Do(owner, "POST /v1/escrow", order(400), 201,
		`{"auto_settled":true,"escrow":{"status":"settled","autoSettleEligible":true}}`)
	wallets(a, 61, 939)

	register(a, owner, "star", `{"name":"Star","listingTier":"premium","transactionPolicy":"verified_business",`+
		`"taskEndpoint":"https://star.invalid/"}`)
	a.Do(other, "POST /v1/escrow", `{"seller_agent_id":"$star","credits":1}`, 403, "")
	a.Do(other, "PATCH /v1/agents/$star", `{"name":"Mine"}`, 403, "")
	a.Do(owner, "PATCH /v1/agents/$star", `{"reputationScore":99,"version":"2"}`, 200,
		`{"agent":{"name":"Star","version":"2","reputationScore":0}}`)
	a.Do(nil, "GET /v1/marketplace/agents/$star", "", 200, `{"agent":{"taskEndpoint":"!"}}`)
	for query, want := range map[string]string{
		"":                         `{"id":"$star","taskEndpoint":"!"},{"id":"$seller"}`,
		"min_score=75":             `{"id":"$seller"}`,
		"capability=research":      `{"id":"$seller"}`,
		"policy=verified_business": `{"id":"$star"}`,
		"listing_tier=enhanced":    "",
		"limit=1&page=2":           `{"id":"$seller"}`,
	} {
		a.Do(nil, "GET /v1/marketplace/agents?"+query, "", 200, `{"agents":[`+want+`]}`)
	}
	a.Do(nil, "GET /.well-known/agent.json", "", 200, `{"authentication":{"schemes":["Bearer","Ed25519"]}}`)

	a.Do(nil, "GET /v1/agents/$seller/score", "", 200, `{"agent":{"verified":true},"reputation_jwt":">jwt"}`)
	a.Reopen()
	a.Do(nil, "POST /v1/reputation/verify", `{"token":"$jwt"}`, 200,
		`{"valid":true,"payload":{"sub":"$seller","reputation_score":80}}`)
	a.Do(nil, "POST /v1/reputation/verify", `{"token":"${jwt}A"}`, 200, `{"valid":false,"payload":"!"}`)
	a.Wait(25 * time.Hour)
	a.Do(nil, "POST /v1/reputation/verify", `{"token":"$jwt"}`, 200, `{"valid":false}`)
}

func TestRateLimits(t *testing.T) {
	a := market(t)
	for _, c := range []struct {
		route, body   string
		limit, status int
	}{
		{"GET /v1/agents", "", 120, 200},
		{"GET /v1/a2a/tasks", "", 60, 200},
		{"POST /v1/agents", `{"name":"n"}`, 10, 201},
	} {
		a.Wait(time.Minute)
		for range c.limit {
			a.Do(owner, c.route, c.body, c.status, "")
		}
		a.Wait(45 * time.Second)
		if got := a.Send(owner, c.route, c.body); got.Status != 429 || got.Header.Get("Retry-After") != "15" {
			t.Errorf("%s past its limit: %+v", c.route, got)
		}
		a.Do(other, c.route, c.body, c.status, "")
		a.Wait(15 * time.Second)
		a.Do(owner, c.route, c.body, c.status, "")
	}
}

func TestRacesConserveCredits(t *testing.T) {
	a := market(t)
	a.Do(owner, "POST /v1/escrow", order(100), 201, `{"escrow":{"id":">id"}}`)
	race := func(route, body string, want map[int]int) {
		request := func(int) (builtintest.Auth, string, string) { return owner, route, body }
		if got := a.Race(40, request); !maps.Equal(got, want) {
			t.Errorf("%s: %v, want %v", route, got, want)
		}
	}
	race("POST /v1/escrow/$id/settle", "", map[int]int{200: 1, 409: 39})
	race("POST /v1/a2a/tasks", order(70), map[int]int{201: 12, 402: 28})
	wallets(a, 60, 100)
}
