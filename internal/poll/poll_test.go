package poll_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"bursar/internal/domain"
	"bursar/internal/poll"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

func allServices() []*service {
	return []*service{
		&newBank("scout").move(1, 100, 0).move(12, -1, 1).service,
		&newExchange(100).hire(25, "held", "working").service,
		&newGroup().grant(100, 0, 0).move(7, "purchase", -1, 1).service,
		&newBudgets().gate("a", "total_spend", 0).gate("b", "total_spend", 0).service,
		{kind: agentlyleads.Provider.Service, routes: func(*http.Request) string { return `{"products":[]}` }},
	}
}

func TestPollingTwiceChangesNothing(t *testing.T) {
	services, dir := allServices(), t.TempDir()
	w := join(t, dir, false, services...)
	w.poll()
	first := w.everything()
	w.is("rows", []int{len(rows(w, store.Wallets)), len(rows(w, store.Transactions)), len(rows(w, store.Tasks)), len(rows(w, store.Gates))}, "[4 44 25 2]")
	w.poll()
	w.is("second poll", w.everything(), first)
	join(t, dir, false, services...).poll()
	w.is("another process's poll", w.everything(), first)
}

// The tests in a bubble sleep on its clock, which takes no real time.

func TestEachAccountFailsAloneAndRecovers(t *testing.T) {
	for fault, advice := range map[string]string{
		refused: "check or renew it", dead: "check the network", hanging: "did not answer in time", webPage: "check the account's url",
	} {
		synctest.Test(t, func(t *testing.T) {
			services := allServices()
			w := newWorld(t, services...)
			w.Every = time.Second
			w.run()
			time.Sleep(time.Second)
			before := w.everything()
			for _, failing := range services {
				failing.change(func() { failing.faults = map[string]string{"/": fault} })
				time.Sleep(22 * time.Second)
				for _, h := range must(w.Store.Health(ctx)) {
					if h.Service != failing.kind {
						w.is(fault+" beside "+h.Name, h.State(), domain.Fresh)
					} else if said := fmt.Sprint(h.Problems); h.State() != domain.Failing || !strings.Contains(said, advice) {
						t.Errorf("%s on %s: %s, %s", fault, h.Name, h.State(), said)
					}
				}
				failing.change(func() { failing.faults = nil })
			}
			time.Sleep(22 * time.Second)
			for _, h := range must(w.Store.Health(ctx)) {
				w.is(h.Name+" after "+fault, h.State(), domain.Fresh)
			}
			w.is("rows after "+fault, w.everything(), before)
		})
	}
}

func TestOddRowsWedgeNothing(t *testing.T) {
	for name, odd := range map[string]string{"long": strings.Repeat("x", 1<<20), "NUL": `a\u0000b`, "not UTF-8": "a\xffb"} {
		t.Run(name, func(t *testing.T) {
			b, g, p := newBank("scout"), newGroup(), newBudgets()
			twice := func(format string) []string { return []string{fmt.Sprintf(format, odd), fmt.Sprintf(format, odd)} }
			b.balance, b.transactions = 2, twice(`{"type":"%[1]s","amount":1,"description":"%[1]s"}`)[:1]
			g.balance, g.transactions = 1, twice(`{"_id":"%[1]s","transaction_type":"%[1]s","amount_credits":1}`)
			p.events, p.times = twice(`{"id":"%[1]s","message":"%[1]s"}`)[:1], []time.Time{time.Now()}
			twin := deal{odd, "held", 1, weBuy, "buyer", "working"}
			w := newWorld(t, &newExchange(5, twin, twin).service, &b.service, &g.service, &p.service)
			w.poll()
			first := w.everything()
			w.poll()
			w.is("second poll", w.everything(), first)
			for _, h := range must(w.Store.Health(ctx)) {
				w.is(h.Name, h.Problems, "[]")
			}
			tasks := rows(w, store.Tasks)
			w.is("rows", []any{len(tasks), tasks[0].Status, tasks[0].Amount, sum(rows(w, store.Transactions)), len(rows(w, store.Gates))}, "[1 working 1 8 1]")
		})
	}
}

func TestARowWithNoIDDoesNotStopTheBalance(t *testing.T) {
	x, g, p := newExchange(5, deal{status: "held", parties: weBuy}), newGroup(), newBudgets().gate("", "total_spend", 0)
	g.balance, g.transactions = 7, []string{`{"transaction_type":"grant","amount_credits":7}`}
	for s, want := range map[*service]string{&x.service: "5", &g.service: "7", &p.service: "0.000045"} {
		w := newWorld(t, s)
		w.poll()
		w.is(string(s.kind), rows(w, store.Wallets)[0].Amount, want)
	}
}

func TestAReadThatAnotherOvertakesBooksNothing(t *testing.T) {
	b, dir := newBank("scout").move(1, 100, 0), t.TempDir()
	w, other := join(t, dir, false, &b.service), join(t, dir, false, &b.service)
	b.once = map[string]func(){"/api/balance": func() {
		b.move(1, -5, 1)
		other.poll()
	}}
	w.books("earn 100, spend -5")
}

func TestAReadThatRacesADecisionRestoresNoOldState(t *testing.T) {
	b := newBank("scout")
	w := newWorld(t, &b.service)
	w.poll()
	b.move(1, 100, 0).once = map[string]func(){"/api/balance": func() {
		b.change(func() { b.faults = map[string]string{"/": dead} }) // so no later read can repair it
		w.write(func(tx *store.Tx) error {
			must(0, store.Agents.Update(ctx, tx, "afg", "scout", func(a *domain.Agent) { a.Status = domain.Paused }))
			return tx.Invalidate(ctx, domain.Source{Account: "afg", Topic: afg.TopicAgent, Subject: "scout"})
		})
	}}
	w.poll()
	w.is("status", row(w, store.Agents, "scout").Status, domain.Paused)
}

func TestASecondProcessTakesOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b, dir := newBank("scout"), newBank("scout").move(1, 100, 0), t.TempDir()
		first, second := join(t, dir, false, &a.service), join(t, dir, false, &b.service)
		stop := first.run()
		synctest.Wait()
		second.run()
		time.Sleep(10 * time.Second)
		second.is("requests while another polls", b.count("/"), 0)
		stop()
		time.Sleep(2 * poll.RetryLock)
		second.is("history", second.history(), "earn 100")
	})
}

func TestAgentsorsLimitsHoldUnderABurst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		x := newExchange(100).hire(1, "held", "working")
		w := join(t, t.TempDir(), true, &x.service)
		stop := w.run()
		for range 1500 {
			w.want(agentsor.TopicMarket, "")
			time.Sleep(100 * time.Millisecond)
		}
		stop()
		var most, mostTasks int
		for i, start := range x.times {
			all, tasks := 0, 0
			for j := i; j < len(x.times) && x.times[j].Sub(start) <= time.Minute; j++ {
				all, tasks = all+1, tasks+strings.Count(x.asked[j].URL.Path, "/tasks")
			}
			most, mostTasks = max(most, all), max(mostTasks, tasks)
		}
		if most < 60 || most > 80 || mostTasks > 40 {
			t.Errorf("%d requests in a minute, %d for tasks; want a third of 120 and of 60 kept free", most, mostTasks)
		}
	})
}

func TestAnIdlePollerRestsAndOutlivesAClockSetBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGroup()
		w := newWorld(t, &g.service)
		w.run()
		time.Sleep(time.Minute - time.Second)
		w.is("reads in a minute", g.count("/history"), 12)
		if looks := w.looks.Load(); looks > 200 {
			t.Errorf("looked at the clock %d times", looks)
		}
		w.skew.Store(int64(-time.Hour))
		time.Sleep(time.Minute)
		w.is("reads in two minutes", g.count("/history"), 24)
	})
}
