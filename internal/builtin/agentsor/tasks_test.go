package agentsor_test

import (
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"testing"
	"time"

	"bursar/internal/builtin/builtintest"
)

// signed signs as the agent $name, on a clock that is off by skew.
func signed(name string, skew time.Duration) builtintest.Auth {
	return func(a *builtintest.Account, header http.Header, body string) {
		seed, _ := base64.StdEncoding.DecodeString(a.Vars[name+"Key"])
		stamp := a.Now().Add(skew).UnixMilli()
		message := fmt.Appendf(nil, "%s:%d:%x", a.Vars[name], stamp, sha256.Sum256([]byte(body)))
		header.Set("X-Agent-Id", a.Vars[name])
		header.Set("X-Agent-Timestamp", fmt.Sprint(stamp))
		header.Set("X-Agent-Signature", fmt.Sprintf("%x", ed25519.Sign(ed25519.NewKeyFromSeed(seed), message)))
	}
}

var seller = signed("seller", 0)

func TestTaskEndings(t *testing.T) {
	for name, c := range map[string]struct {
		who    builtintest.Auth
		route  string
		body   string
		task   string
		escrow string
		paid   int
	}{
		"completed":      {seller, "PATCH /v1/a2a/tasks/$id", `{"status":"completed"}`, "completed", "settled", 100},
		"failed":         {seller, "PATCH /v1/a2a/tasks/$id", `{"status":"failed"}`, "failed", "refunded", 0},
		"seller cancels": {seller, "PATCH /v1/a2a/tasks/$id", `{"status":"cancelled"}`, "cancelled", "refunded", 0},
		"buyer cancels":  {owner, "POST /v1/a2a/tasks/$id/cancel", "", "cancelled", "refunded", 0},
		"settled":        {owner, "POST /v1/escrow/$escrow/settle", "", "completed", "settled", 100},
		"refunded":       {owner, "POST /v1/escrow/$escrow/refund", "", "cancelled", "refunded", 0},
	} {
		t.Run(name, func(t *testing.T) {
			a := market(t)
			a.Do(owner, "POST /v1/a2a/tasks", order(100), 201,
				`{"task":{"id":">id","escrowId":">escrow","status":"submitted","input":null}}`)
			a.Do(seller, "PATCH /v1/a2a/tasks/$id", `{"status":"completed"}`, 409, "")
			a.Do(seller, "PATCH /v1/a2a/tasks/$id", `{"status":"working","output":{"step":1}}`, 200,
				`{"task":{"status":"working"}}`)
			a.Do(c.who, c.route, c.body, 200, "")
			a.Do(seller, "PATCH /v1/a2a/tasks/$id", `{"status":"failed"}`, 409, "")
			a.Do(owner, "POST /v1/a2a/tasks/$id/cancel", "", 409, "")
			a.Do(owner, "GET /v1/a2a/tasks/$id", "", 200, `{"task":{"status":"`+c.task+`","output":{"step":1}}}`)
			a.Do(owner, "GET /v1/escrow", "", 200, `{"escrow":[{"status":"`+c.escrow+`"}]}`)
			wallets(a, 1000-c.paid, c.paid)
		})
	}
}

func TestTaskAccess(t *testing.T) {
	a := market(t)
	register(a, other, "sibling", `{"name":"Sibling"}`)
	a.Do(owner, "POST /v1/a2a/tasks", order(100), 201, `{"task":{"id":">id"}}`)
	a.Do(owner, "GET /v1/a2a/tasks", "", 200, `{"tasks":[],"count":0}`)
	a.Do(owner, "GET /v1/a2a/tasks?side=buyer", "", 200, `{"count":1}`)
	a.Do(other, "GET /v1/a2a/tasks?status=working", "", 200, `{"count":0}`)
	a.Do(signed("seller", -time.Minute), "GET /v1/a2a/tasks", "", 200, `{"count":1}`)
	a.Do(signed("seller", 61*time.Second), "GET /v1/a2a/tasks", "", 401, "")
	a.Do(signed("sibling", 0), "GET /v1/a2a/tasks/$id", "", 403, "")
	a.Do(other, "PATCH /v1/a2a/tasks/$id", `{"status":"working"}`, 403, "")
	a.Do(seller, "POST /v1/a2a/tasks/$id/cancel", "", 403, "")
	a.Do(seller, "GET /v1/operators/me", "", 401, "")
	otherBody := func(a *builtintest.Account, header http.Header, _ string) { seller(a, header, `{"status":"failed"}`) }
	a.Do(otherBody, "PATCH /v1/a2a/tasks/$id", `{"status":"working"}`, 401, "")
}

func TestAgentsCannotRaiseEachOthersScores(t *testing.T) {
	a := market(t)
	register(a, owner, "buyer", `{"name":"Buyer"}`)
	register(a, owner, "seller", `{"name":"Sibling","transactionPolicy":"agent_only"}`)
	hire := func(who builtintest.Auth, score string) {
		a.Do(who, "POST /v1/a2a/tasks", order(100), 201, `{"task":{"id":">id"}}`)
		a.Do(seller, "PATCH /v1/a2a/tasks/$id", `{"status":"working"}`, 200, "")
		a.Do(seller, "PATCH /v1/a2a/tasks/$id", `{"status":"completed"}`, 200, "")
		a.Do(nil, "GET /v1/agents/$seller/score", "", 200, `{"agent":{"reputationScore":`+score+`}}`)
		wallets(a, 1000, 0)
	}
	a.Do(seller, "POST /v1/a2a/tasks", order(100), 403, "")
	a.Do(owner, "POST /v1/a2a/tasks", order(100), 403, "")
	hire(signed("buyer", 0), "0")
	a.Do(owner, "PATCH /v1/agents/$seller", `{"transactionPolicy":"open"}`, 200, "")
	hire(owner, "2")
}

func TestDeliveries(t *testing.T) {
	a := market(t)
	taken := a.Inbox()
	a.Do(owner, "POST /v1/webhooks", `{"url":"http://hooks.invalid/"}`, 400, "")
	a.Do(owner, "POST /v1/webhooks", `{"url":"$inbox/hook","events":["escrow.lost"]}`, 400, "")
	for range 2 {
		a.Do(owner, "POST /v1/webhooks", `{"url":"$inbox/hook","events":["escrow.refunded"]}`, 201,
			`{"endpoint":{"active":true},"secret":">hookSecret"}`)
	}
	a.Do(other, "PATCH /v1/agents/$seller", `{"taskEndpoint":"$inbox/moved"}`, 200, "")
	a.Do(owner, "POST /v1/a2a/tasks", order(5000), 402, "")
	a.Do(owner, "POST /v1/a2a/tasks", `{"seller_agent_id":"$seller","credits":7,"input":{"q":"é"}}`, 201,
		`{"task":{"id":">id","escrowId":">escrow"}}`)
	a.Do(owner, "POST /v1/a2a/tasks/$id/cancel", "", 200, "")

	want := map[string]struct{ secret, body string }{
		"/moved": {"sellerSecret", `{"taskId":"$id","escrowId":"$escrow","credits":7,"input":{"q":"é"}}`},
		"/hook":  {"hookSecret", `{"event":"escrow.refunded","data":{"id":"$escrow","credits":7}}`},
	}
	deliveries := taken()
	if len(deliveries) != len(want) {
		t.Fatalf("deliveries: %+v", deliveries)
	}
	for _, d := range deliveries {
		a.Match(d.Body, want[d.Path].body)
		mac := hmac.New(sha256.New, []byte(a.Vars[want[d.Path].secret]))
		mac.Write([]byte(d.Body))
		if got := d.Header.Get("X-Agentsor-Signature"); got != fmt.Sprintf("sha256=%x", mac.Sum(nil)) {
			t.Errorf("%s has signature %q", d.Path, got)
		}
	}
	// The vendor's SDK derives the secret from the private key.
	seed, _ := base64.StdEncoding.DecodeString(a.Vars["sellerKey"])
	public := ed25519.NewKeyFromSeed(seed)[ed25519.SeedSize:]
	if base64.StdEncoding.EncodeToString(public) != a.Vars["sellerSecret"] {
		t.Error("the webhook secret is not the public key")
	}
}
