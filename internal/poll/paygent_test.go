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

const gateSweep = 15 * time.Minute // between two reads of all gate events

// budgets is Paygent with one user, whose gate events come one to a page.
type budgets struct {
	service
	session string
	events  []string
	times   []time.Time
}

func newBudgets() *budgets {
	b := &budgets{service: service{kind: paygent.Provider.Service, watch: []string{"u"}}}
	b.session = `"plan":"pro","plan_config":{"max_spend_per_period":49.00,"soft_gate_at":0.80},"current_usage":{"period_cost":4.5e-05}`
	b.routes = func(r *http.Request) string {
		switch r.URL.Path {
		case "/config/plans":
			return `{"plans":[]}`
		case "/users/u/session":
			return `{"user_id":"u",` + b.session + `}`
		}
		since, _ := time.Parse(time.RFC3339, r.URL.Query().Get("since"))
		for i := len(r.URL.Query().Get("cursor")); i < len(b.events); i++ {
			if !b.times[i].Before(since) {
				return fmt.Sprintf(`{"user_id":"u","events":[%s],"next_cursor":%q}`, b.events[i], strings.TrimSuffix(strings.Repeat("c", i+1), strings.Repeat("c", len(b.events))))
			}
		}
		return `{"user_id":"u","events":[],"next_cursor":null}`
	}
	return b
}

func (b *budgets) gate(id, reason string, age time.Duration) *budgets {
	at := time.Now().Add(-age)
	b.times, b.events = append(b.times, at), append(b.events, fmt.Sprintf(
		`{"id":%q,"timestamp":%q,"status":"hard_gate","gate_reason":%q,"usage_pct":1.02,"current_value":51000,"blocked":false}`, id, at.Format(time.RFC3339), reason))
	return b
}

func TestGatesHaveTheirUnit(t *testing.T) {
	b := newBudgets().gate("a", "total_spend", 0).gate("b", "model_limit:ft:gpt-4o", 0)
	w := newWorld(t, &b.service)
	w.poll()
	dollars, tokens := row(w, store.Gates, "a"), row(w, store.Gates, "b")
	w.is("gates", []any{dollars.Amount.In(dollars.Unit), tokens.Amount.In(tokens.Unit), tokens.Model, tokens.Blocked, tokens.Limit.Known()},
		"[$51,000.00 51,000 tokens ft:gpt-4o false false]")
}

func TestLateGateEventsAreFoundEvenAfterAFailedPage(t *testing.T) {
	b := newBudgets().gate("first", "total_spend", 0)
	w := newWorld(t, &b.service)
	read := func(gates int, state string) {
		t.Helper()
		w.want(paygent.TopicUser, "u")
		must(0, w.CatchUp(ctx))
		w.is("gates and state", []any{len(rows(w, store.Gates)), w.health().State()}, []any{gates, state})
	}
	w.poll()
	b.gate("hours late", "total_spend", 5*time.Hour)
	read(2, string(domain.Fresh))
	b.gate("weeks late", "total_spend", 500*time.Hour)
	w.skew.Add(int64(gateSweep + time.Second))
	w.want(paygent.TopicPlans, "")
	b.faults = map[string]string{"cursor=c": broken}
	read(2, string(domain.Partial))
	b.faults = nil
	read(3, string(domain.Fresh))
	b.events = nil
	read(3, string(domain.Fresh))
}

func TestSpendIsSetAgainstItsLimit(t *testing.T) {
	b := newBudgets()
	w := newWorld(t, &b.service)
	plan := func(limit, cost string) string {
		return `"plan":"pro","plan_config":{"max_spend_per_period":` + limit + `},"current_usage":{"period_cost":` + cost + `}`
	}
	for session, want := range map[string]string{
		plan("49", "4.5e-05"): "[$0.000045 $49.00 active]", plan("49", "39.2"): "[$39.20 $49.00 soft_gate]", plan("49", "49.0"): "[$49.00 $49.00 hard_gate]",
		plan("null", "900"): "[$900.00 ? active]", `"plan":null`: "[? ? active]",
	} {
		b.session = session
		w.poll()
		got := row(w, store.Wallets, "u")
		w.is(session, []string{got.Amount.Figure(got.Unit), got.Limit.Figure(got.Unit), string(got.Status)}, want)
	}
}
