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

const asking = `{"amount":50,"item_name":"GPU hour","require_approval":true}`

func TestARequestIsQueuedAsItWasAsked(t *testing.T) {
	d := newDoor(t)
	d.expect(d.spend(`{"amount":0.000045,"description":"Two\nlines","item_name":"Tea","url":"https://shop.example/1","require_approval":true,"extra":[1]}`), 200, "")
	r := d.queue()[0]
	equal(d, "request", fmt.Sprintf("%s %s %q %s %s %s %t", r.Agent, r.Amount, r.Description, r.Item, r.URL, r.Status, r.Verified),
		`scout 0.000045 "Two\nlines" Tea https://shop.example/1 pending true`)
}

func TestSpendsThatCouldBeReadTwoWaysAreRefused(t *testing.T) {
	d := newDoor(t)
	for _, body := range []string{
		`{"amount":1,"amount":900}`, `{"amount":1,"Amount":900}`, `{"AMOUNT":900}`, `{"amount":1,"\u0061mount":900}`, `{"amount":1,"amount\u0000":900}`,
		`{"amount":1,"amount\ud800":900}`, `{"amount":1,"deſcription":"x"}`, `{"amount":1,"Require_Approval":true}`,
		`{"amount":1,"require_approval":true,"require_approval":false}`, `{"amount":1,"require_approval":"false"}`, `{"amount":1,"require_approval":1}`,
		`{"amount":"900"}`, `{"amount":[900]}`, `{"amount":null}`, `{"amount":true}`, `{}`, `{"amount":0}`, `{"amount":-5}`, `{"amount":0x10}`, `{"amount":NaN}`,
		`{"amount":1e999999999}`, `{"amount":1e-999999999}`, `{"amount":` + strings.Repeat("9", 5000) + `}`,
		`{"amount":1}{"amount":900}`, `{"amount":1,}`, `{"amount":1/*9*/}`, `[{"amount":1}]`, `amount=900`, ``, "\uFEFF" + `{"amount":1}`,
		`{"amount":1,"description":"` + "\xff" + `"}`, `{"amount":1,"description":7}`,
	} {
		if h := d.spend(body); h.code != 400 || h.Error != "invalid_spend" {
			t.Errorf("%.60s: %d %s", body, h.code, h.body)
		}
	}
	d.expect(d.as(d.scout, post, "/api/spend?amount=900", `{"amount":1}`), 400, "invalid_spend")
	equal(d, "spends", d.bank.Calls("POST /api/spend"), 0)

	last := overhear(d.bank)
	d.spend(`{"amount":1,"description":"&amount=900&"}`, "Content-Type", form)
	equal(d, "type", last().Header.Get("Content-Type"), "application/json")
}

func TestASpendIsRecordedFirstAndSeenThrough(t *testing.T) {
	d := newDoor(t)
	arrived, release := d.holdCalls()
	ctx, hangUp := context.WithCancel(t.Context())
	request, err := http.NewRequestWithContext(ctx, post, d.scout.Base+"/api/spend", strings.NewReader(asking))
	d.ok(nil, err)
	request.Header.Set("Authorization", "Bearer "+d.scout.Key)
	gone := together(1, func() heard {
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
		}
		return heard{}
	})
	<-arrived
	sending, err := store.Attempts.Count(t.Context(), d.world.Open().Store, store.Query{Open: true}, 9)
	d.ok(nil, err)
	equal(d, "committed", sending, 1)
	hangUp()
	<-gone
	release()
	apptest.Eventually(t, func() string {
		if queue := d.queue(); len(queue) != 1 || queue[0].Status != domain.Pending {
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
	d := newDoor(t)
	for name, answer := range map[string]func(http.ResponseWriter){
		"reset": func(http.ResponseWriter) { panic(http.ErrAbortHandler) },
		"5xx":   says(500, `{"error":"oops"}`), "HTML": says(200, "<html>"), "redirect": says(307, ""),
		"no id": says(200, `{"ok":false,"pending":true}`), "bare ok": says(200, `{"ok":true}`), "empty": says(204, ""),
	} {
		d.bank.Intercept(nil)
		d.spend(`{"amount":1}`) // leaves a pooled connection, on which net/http is readiest to resend
		d.bank.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { answer(w) })
		sent, queued := d.bank.Calls("POST /api/spend"), len(d.queue())
		for range 2 {
			d.expect(d.spend(asking, "Idempotency-Key", name), 502, "outcome_unknown")
		}
		equal(d, name+": sent", d.bank.Calls("POST /api/spend")-sent, 1)
		equal(d, name+": queued", len(d.queue())-queued, 1)
		equal(d, name+": status", d.queue()[0].Status, domain.Lost)
	}
}

func TestARetrySpendsOnce(t *testing.T) {
	d := newDoor(t)
	first, again := d.spend(`{"amount":50}`, "Idempotency-Key", "k"), d.spend(`{ "amount": 50.0 }`, "Idempotency-Key", "k")
	equal(d, "answer", again.body, first.body)
	equal(d, "marks", first.header.Get("Idempotent-Replayed")+","+again.header.Get("Idempotent-Replayed"), ",true")
	d.expect(d.spend(`{"amount":51}`, "Idempotency-Key", "k"), 422, "idempotency_key_reused")
	d.expect(d.spend(`{"amount":50,"require_approval":true}`, "Idempotency-Key", "k"), 422, "idempotency_key_reused")
	equal(d, "balance", d.world.Balance("scout"), "950")

	d.expect(d.as(d.agent("buyer"), post, "/api/spend", `{"amount":50}`, "Idempotency-Key", "k"), 200, "")
	equal(d, "another agent's balance", d.world.Balance("buyer"), "950")
	d.spend(`{"amount":50}`)
	d.spend(`{"amount":50}`)
	equal(d, "with no key", d.world.Balance("scout"), "850")
}

func TestARefusedSpendMayBeTriedAgain(t *testing.T) {
	d := newDoor(t)
	d.expect(d.spend(`{"amount":1500}`, "Idempotency-Key", "k"), 402, "insufficient_balance")
	d.ok(afg.TopUp(t.Context(), d.clerk, wallets, "scout", domain.Whole(10)))
	d.expect(d.spend(`{"amount":1500}`, "Idempotency-Key", "k"), 200, "")
	equal(d, "balance", d.world.Balance("scout"), "500")
}

func TestRetriesThatOverlapShareOneAnswer(t *testing.T) {
	d := newDoor(t)
	other := d.world.Open()
	arrived, release := d.holdCalls()
	here := together(6, func() heard { return d.spend(asking, "Idempotency-Key", "k") })
	there := together(6, func() heard {
		return heard{body: serve(other, "/wallets/api/spend", asking, "Authorization", "Bearer "+d.scout.Key, "Idempotency-Key", "k")}
	})
	<-arrived
	release()
	first := <-here
	d.expect(first, 200, "")
	for range 5 {
		equal(d, "here", (<-here).body, first.body)
	}
	for range 6 {
		equal(d, "in another process", (<-there).body, first.body)
	}
	equal(d, "sent", d.bank.Calls("POST /api/spend"), 1)
	equal(d, "queued", len(d.queue()), 1)
}
