package poll_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
)

const fullGateRead = 15 * time.Minute // between two reads of all gate events

// fakePaygent has one user, whose gate events come one to a page.
type fakePaygent struct {
	fakeService
	session string
	events  []string
	times   []time.Time // of the events
}

func newFakePaygent() *fakePaygent {
	s := &fakePaygent{fakeService: fakeService{kind: paygent.Provider.Service, watch: []string{"u"}}}
	s.session = `"plan":"pro","plan_config":{"max_spend_per_period":49.00,"soft_gate_at":0.80},` +
		`"current_usage":{"period_cost":4.5e-05}`
	s.routes = s.answer
	return s
}

func (s *fakePaygent) answer(r *http.Request) string {
	switch r.URL.Path {
	case "/config/plans":
		return `{"plans":[]}`
	case "/users/u/session":
		return `{"user_id":"u",` + s.session + `}`
	}
	// A cursor has one c for each event that comes before its page.
	since, _ := time.Parse(time.RFC3339, r.URL.Query().Get("since"))
	for i := len(r.URL.Query().Get("cursor")); i < len(s.events); i++ {
		if s.times[i].Before(since) {
			continue
		}
		next := ""
		if i+1 < len(s.events) {
			next = strings.Repeat("c", i+1)
		}
		return fmt.Sprintf(`{"user_id":"u","events":[%s],"next_cursor":%q}`, s.events[i], next)
	}
	return `{"user_id":"u","events":[],"next_cursor":null}`
}

// gate adds a gate event of some age.
func (s *fakePaygent) gate(id, reason string, age time.Duration) *fakePaygent {
	const format = `{"id":%q,"timestamp":%q,"status":"hard_gate","gate_reason":%q,` +
		`"usage_pct":1.02,"current_value":51000,"blocked":false}`
	at := time.Now().Add(-age)
	s.times = append(s.times, at)
	s.events = append(s.events, fmt.Sprintf(format, id, at.Format(time.RFC3339), reason))
	return s
}

func TestGatesHaveTheirUnit(t *testing.T) {
	budgets := newFakePaygent().gate("a", "total_spend", 0).gate("b", "model_limit:ft:gpt-4o", 0)
	f := newFixture(t, &budgets.fakeService)
	f.poll()
	dollars := row(f, store.Gates, "a")
	f.equal("a gate on spend", dollars.Amount.In(dollars.Unit), "$51,000.00")
	tokens := row(f, store.Gates, "b")
	f.equal("a gate on tokens", tokens.Amount.In(tokens.Unit), "51,000 tokens")
	f.equal("its model", tokens.Model, "ft:gpt-4o")
	f.equal("it blocked", tokens.Blocked, false)
	f.equal("its limit is known", tokens.Limit.Known(), false)
}

func TestLateGateEventsAreFoundEvenAfterAFailedPage(t *testing.T) {
	budgets := newFakePaygent().gate("first", "total_spend", 0)
	f := newFixture(t, &budgets.fakeService)
	read := func(gates int, state domain.AccountState) {
		t.Helper()
		f.requestPoll(paygent.TopicUser, "u")
		must(0, f.CatchUp(ctx))
		f.equal("gates and state", []any{len(rows(f, store.Gates)), f.health().State()}, []any{gates, state})
	}
	f.poll()
	budgets.gate("hours late", "total_spend", 5*time.Hour)
	read(2, domain.Fresh)
	budgets.gate("weeks late", "total_spend", 500*time.Hour)
	f.skew.Add(int64(fullGateRead + time.Second))
	f.requestPoll(paygent.TopicPlans, "")
	budgets.faults = map[string]string{"cursor=c": serverError}
	read(2, domain.Partial)
	budgets.faults = nil
	read(3, domain.Fresh)
	budgets.events = nil
	read(3, domain.Fresh)
}

func TestSpendIsSetAgainstItsLimit(t *testing.T) {
	budgets := newFakePaygent()
	f := newFixture(t, &budgets.fakeService)
	plan := func(limit, cost string) string {
		return `"plan":"pro","plan_config":{"max_spend_per_period":` + limit + `},` +
			`"current_usage":{"period_cost":` + cost + `}`
	}
	for session, want := range map[string]string{
		plan("49", "4.5e-05"): "[$0.000045 $49.00 active]",
		plan("49", "39.2"):    "[$39.20 $49.00 soft_gate]",
		plan("49", "49.0"):    "[$49.00 $49.00 hard_gate]",
		plan("null", "900"):   "[$900.00 ? active]",
		`"plan":null`:         "[? ? active]",
	} {
		budgets.session = session
		f.poll()
		got := row(f, store.Wallets, "u")
		f.equal(session, []string{got.Amount.Figure(got.Unit), got.Limit.Figure(got.Unit), string(got.Status)}, want)
	}
}
