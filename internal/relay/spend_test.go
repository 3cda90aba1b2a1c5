package relay_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const requestBody = `{"amount":50,"item_name":"GPU hour","require_approval":true}`

func TestARequestIsQueuedAsItWasAsked(t *testing.T) {
	f := newFixture(t)
	const body = `{"amount":0.000045,"description":"Two\nlines","item_name":"Tea","url":"https://shop.example/1",` +
		`"require_approval":true,"extra":[1]}`
	f.expect(f.spend(body), 200, "")
	r := f.queue()[0]
	got := fmt.Sprintf("%s %s %q %s %s %s %t", r.Agent, r.Amount, r.Description, r.Item, r.URL, r.Status, r.Verified)
	equal(f, "request", got, `scout 0.000045 "Two\nlines" Tea https://shop.example/1 pending true`)
}

func TestSpendsThatCouldBeReadTwoWaysAreRefused(t *testing.T) {
	f := newFixture(t)
	for _, body := range []string{
		// A key that is there twice, or that some parser would take for another.
		`{"amount":1,"amount":900}`,
		`{"amount":1,"Amount":900}`,
		`{"AMOUNT":900}`,
		`{"amount":1,"\u0061mount":900}`,
		`{"amount":1,"amount\u0000":900}`,
		`{"amount":1,"amount\ud800":900}`,
		`{"amount":1,"deſcription":"x"}`,
		`{"amount":1,"Require_Approval":true}`,
		`{"amount":1,"require_approval":true,"require_approval":false}`,

		// A value of the wrong type.
		`{"amount":1,"require_approval":"false"}`,
		`{"amount":1,"require_approval":1}`,
		`{"amount":1,"description":7}`,
		`{"amount":"900"}`,
		`{"amount":[900]}`,
		`{"amount":null}`,
		`{"amount":true}`,

		// No amount, or one out of range.
		`{}`,
		`{"amount":0}`,
		`{"amount":-5}`,
		`{"amount":1e999999999}`,
		`{"amount":1e-999999999}`,
		`{"amount":` + strings.Repeat("9", 5000) + `}`,

		// Not one JSON object in UTF-8.
		`{"amount":0x10}`,
		`{"amount":NaN}`,
		`{"amount":1}{"amount":900}`,
		`{"amount":1,}`,
		`{"amount":1/*9*/}`,
		`[{"amount":1}]`,
		`amount=900`,
		``,
		"\uFEFF" + `{"amount":1}`,
		`{"amount":1,"description":"` + "\xff" + `"}`,
	} {
		if got := f.spend(body); got.code != 400 || got.Error != "invalid_spend" {
			t.Errorf("%.60s: %d %s", body, got.code, got.body)
		}
	}
	f.expect(f.callAs(f.scout, post, "/api/spend?amount=900", `{"amount":1}`), 400, "invalid_spend")
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 0)

	last := stubService(f.wallets)
	f.spend(`{"amount":1,"description":"&amount=900&"}`, "Content-Type", form)
	equal(f, "type", last().Header.Get("Content-Type"), "application/json")
}

func TestANearMissOfRequireApprovalPaysNothing(t *testing.T) {
	f := newFixture(t)
	for _, key := range []string{
		"requireApproval", "require-approval", "require approval", "require_approval ", "requires_approval",
		"requre_approval", "requireApprove", "approval_required", "needs_approval", "approvalNeeded",
	} {
		got := f.spend(fmt.Sprintf(`{"amount":50,%q:true}`, key))
		f.expect(got, 400, "invalid_spend")
		if want := fmt.Sprintf(`\"%s\" as \"require_approval\"`, key); !strings.Contains(got.body, want) {
			t.Errorf("the refusal of %q is %s, which does not name the right key", key, got.body)
		}
	}
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 0)

	for _, key := range []string{"approved_by", "approval_id", "required", "approval_note"} {
		f.expect(f.spend(fmt.Sprintf(`{"amount":1,%q:"x"}`, key)), 200, "")
	}
	equal(f, "spends with unrelated keys", f.wallets.Calls("POST /api/spend"), 4)
}

func TestASpendIsRecordedFirstAndSeenThrough(t *testing.T) {
	f := newFixture(t)
	arrived, release := f.holdCalls()
	ctx, hangUp := context.WithCancel(t.Context())
	request, err := http.NewRequestWithContext(ctx, post, f.scout.Base+"/api/spend", strings.NewReader(requestBody))
	f.check(err)
	request.Header.Set("Authorization", "Bearer "+f.scout.Key)
	gone := concurrently(1, func() result {
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
		}
		return result{}
	})
	<-arrived
	sending, err := store.Attempts.Count(t.Context(), f.world.Open().Store, store.Query{Open: true}, 9)
	f.check(err)
	equal(f, "committed", sending, 1)
	hangUp()
	<-gone
	release()
	apptest.Eventually(t, func() string {
		if queue := f.queue(); len(queue) != 1 || queue[0].Status != domain.Pending {
			return fmt.Sprint("the queue is ", queue)
		}
		return ""
	})
}

func TestAnAnswerInDoubtIsNeverSentAgain(t *testing.T) {
	says := func(status int, body string) func(http.ResponseWriter) {
		return func(w http.ResponseWriter) {
			w.Header().Set("Location", "/api/spend")
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		}
	}
	f := newFixture(t)
	for name, answer := range map[string]func(http.ResponseWriter){
		"reset":    func(http.ResponseWriter) { panic(http.ErrAbortHandler) },
		"5xx":      says(500, `{"error":"oops"}`),
		"HTML":     says(200, "<html>"),
		"redirect": says(307, ""),
		"no id":    says(200, `{"ok":false,"pending":true}`),
		"bare ok":  says(200, `{"ok":true}`),
		"empty":    says(204, ""),
	} {
		f.wallets.Intercept(nil)
		f.spend(`{"amount":1}`) // leaves a pooled connection, on which net/http is readiest to resend
		f.wallets.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { answer(w) })
		sent := f.wallets.Calls("POST /api/spend")
		queued := len(f.queue())
		for range 2 {
			f.expect(f.spend(requestBody, "Idempotency-Key", name), 502, "outcome_unknown")
		}
		equal(f, name+": sent", f.wallets.Calls("POST /api/spend")-sent, 1)
		equal(f, name+": queued", len(f.queue())-queued, 1)
		equal(f, name+": status", f.queue()[0].Status, domain.Lost)
	}
}

func TestARetrySpendsOnce(t *testing.T) {
	f := newFixture(t)
	first := f.spend(`{"amount":50}`, "Idempotency-Key", "k")
	again := f.spend(`{ "amount": 50.0 }`, "Idempotency-Key", "k")
	equal(f, "answer", again.body, first.body)
	equal(f, "the first is marked", first.header.Get("Idempotent-Replayed"), "")
	equal(f, "the retry is marked", again.header.Get("Idempotent-Replayed"), "true")
	f.expect(f.spend(`{"amount":51}`, "Idempotency-Key", "k"), 422, "idempotency_key_reused")
	f.expect(f.spend(`{"amount":50,"require_approval":true}`, "Idempotency-Key", "k"), 422, "idempotency_key_reused")
	equal(f, "balance", f.world.Balance("scout"), "950")

	f.expect(f.callAs(f.newAgent("buyer"), post, "/api/spend", `{"amount":50}`, "Idempotency-Key", "k"), 200, "")
	equal(f, "another agent's balance", f.world.Balance("buyer"), "950")
	f.spend(`{"amount":50}`)
	f.spend(`{"amount":50}`)
	equal(f, "with no key", f.world.Balance("scout"), "850")
}

func TestARefusedSpendMayBeTriedAgain(t *testing.T) {
	f := newFixture(t)
	f.expect(f.spend(`{"amount":1500}`, "Idempotency-Key", "k"), 402, "insufficient_balance")
	f.ok(afg.TopUp(t.Context(), f.owner, wallets, "scout", domain.Whole(10)))
	f.expect(f.spend(`{"amount":1500}`, "Idempotency-Key", "k"), 200, "")
	equal(f, "balance", f.world.Balance("scout"), "500")
}

func TestRetriesThatOverlapShareOneAnswer(t *testing.T) {
	f := newFixture(t)
	other := f.world.Open()
	arrived, release := f.holdCalls()
	here := concurrently(6, func() result { return f.spend(requestBody, "Idempotency-Key", "k") })
	there := concurrently(6, func() result {
		headers := []string{"Authorization", "Bearer " + f.scout.Key, "Idempotency-Key", "k"}
		return result{body: serve(other, "/wallets/api/spend", requestBody, headers...)}
	})
	<-arrived
	release()
	first := <-here
	f.expect(first, 200, "")
	for range 5 {
		equal(f, "here", (<-here).body, first.body)
	}
	for range 6 {
		equal(f, "in another process", (<-there).body, first.body)
	}
	equal(f, "sent", f.wallets.Calls("POST /api/spend"), 1)
	equal(f, "queued", len(f.queue()), 1)
}
