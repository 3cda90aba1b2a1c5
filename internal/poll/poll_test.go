package poll_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/poll"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

func allServices() []*fakeService {
	return []*fakeService{
		&newFakeAFG("scout").transact(1, 100, 0).transact(12, -1, 1).fakeService,
		&newFakeAgentsor(100).hire(25, "held", "working").fakeService,
		&newFakeAgentPMT().grant(100, 0, 0).transact(7, "purchase", -1, 1).fakeService,
		&newFakePaygent().gate("a", "total_spend", 0).gate("b", "total_spend", 0).fakeService,
		{kind: agentlyleads.Provider.Service, routes: func(*http.Request) string { return `{"products":[]}` }},
	}
}

func TestPollingTwiceChangesNothing(t *testing.T) {
	services := allServices()
	dir := t.TempDir()
	f := newFixtureIn(t, dir, services...)
	f.poll()
	first := f.dump()
	f.equal("wallets", len(rows(f, store.Wallets)), 4)
	f.equal("transactions", len(rows(f, store.Transactions)), 43) // AgentPMT's grant is in its opening balance
	f.equal("tasks", len(rows(f, store.Tasks)), 25)
	f.equal("gates", len(rows(f, store.Gates)), 2)
	f.poll()
	f.equal("second poll", f.dump(), first)
	newFixtureIn(t, dir, services...).poll()
	f.equal("another process's poll", f.dump(), first)
}

// Tests under synctest sleep on a fake clock, which takes no real time.

func TestEachAccountFailsAloneAndRecovers(t *testing.T) {
	for fault, advice := range map[string]string{
		unauthorized: "check or renew it",
		disconnected: "check the network",
		hanging:      "did not answer in time",
		webPage:      "check the account's url",
	} {
		synctest.Test(t, func(t *testing.T) {
			services := allServices()
			f := newFixture(t, services...)
			f.Every = time.Second
			f.run()
			time.Sleep(time.Second)
			before := f.dump()
			for _, failing := range services {
				failing.change(func() { failing.faults = map[string]string{"/": fault} })
				time.Sleep(22 * time.Second)
				for _, health := range must(f.Store.Health(ctx)) {
					if health.Service != failing.kind {
						f.equal(fault+" beside "+health.Name, health.State(), domain.Fresh)
						continue
					}
					said := fmt.Sprint(health.Problems)
					if health.State() != domain.Failing || !strings.Contains(said, advice) {
						t.Errorf("%s on %s: %s, %s", fault, health.Name, health.State(), said)
					}
				}
				failing.change(func() { failing.faults = nil })
			}
			time.Sleep(22 * time.Second)
			for _, health := range must(f.Store.Health(ctx)) {
				f.equal(health.Name+" after "+fault, health.State(), domain.Fresh)
			}
			f.equal("rows after "+fault, f.dump(), before)
		})
	}
}

func TestOddRowsWedgeNothing(t *testing.T) {
	for name, odd := range map[string]string{
		"long":      strings.Repeat("x", 1<<20),
		"NUL":       `a\u0000b`,
		"not UTF-8": "a\xffb",
	} {
		t.Run(name, func(t *testing.T) {
			wallets := newFakeAFG("scout")
			wallets.balance = 2
			wallets.transactions = []string{fmt.Sprintf(`{"type":"%[1]s","amount":1,"description":"%[1]s"}`, odd)}

			tools := newFakeAgentPMT()
			tools.balance = 1
			transaction := fmt.Sprintf(`{"_id":"%[1]s","transaction_type":"%[1]s","amount_credits":1}`, odd)
			tools.transactions = []string{transaction, transaction}

			budgets := newFakePaygent()
			budgets.events = []string{fmt.Sprintf(`{"id":"%[1]s","message":"%[1]s"}`, odd)}
			budgets.times = []time.Time{time.Now()}

			twin := deal{id: odd, status: "held", credits: 1, parties: weBuy, side: "buyer", task: "working"}
			market := newFakeAgentsor(5, twin, twin)

			f := newFixture(t, &market.fakeService, &wallets.fakeService, &tools.fakeService, &budgets.fakeService)
			f.poll()
			first := f.dump()
			f.poll()
			f.equal("second poll", f.dump(), first)
			for _, health := range must(f.Store.Health(ctx)) {
				f.equal(health.Name, health.Problems, "[]")
			}
			tasks := rows(f, store.Tasks)
			f.equal("tasks", len(tasks), 1)
			f.equal("the task", []any{tasks[0].Status, tasks[0].Amount}, "[working 1]")
			f.equal("sum of the histories", sum(rows(f, store.Transactions)), 8)
			f.equal("gates", len(rows(f, store.Gates)), 1)
		})
	}
}

func TestARowWithNoIDDoesNotStopTheBalance(t *testing.T) {
	market := newFakeAgentsor(5, deal{status: "held", parties: weBuy})
	tools := newFakeAgentPMT()
	tools.balance = 7
	tools.transactions = []string{`{"transaction_type":"grant","amount_credits":7}`}
	budgets := newFakePaygent().gate("", "total_spend", 0)
	for s, want := range map[*fakeService]string{
		&market.fakeService:  "5",
		&tools.fakeService:   "7",
		&budgets.fakeService: "0.000045",
	} {
		f := newFixture(t, s)
		f.poll()
		f.equal(string(s.kind), rows(f, store.Wallets)[0].Amount, want)
	}
}

func TestAReadThatAnotherOvertakesBooksNothing(t *testing.T) {
	wallets := newFakeAFG("scout").transact(1, 100, 0)
	dir := t.TempDir()
	f := newFixtureIn(t, dir, &wallets.fakeService)
	other := newFixtureIn(t, dir, &wallets.fakeService)
	wallets.once = map[string]func(){"/api/balance": func() {
		wallets.transact(1, -5, 1)
		other.poll()
	}}
	f.expectHistory("earn 100, spend -5")
}

func TestAReadThatRacesADecisionRestoresNoOldState(t *testing.T) {
	wallets := newFakeAFG("scout")
	f := newFixture(t, &wallets.fakeService)
	f.poll()
	wallets.transact(1, 100, 0)
	wallets.once = map[string]func(){"/api/balance": func() {
		// The service goes away, so that no later read can repair the status.
		wallets.change(func() { wallets.faults = map[string]string{"/": disconnected} })
		f.write(func(tx *store.Tx) error {
			must(0, store.Agents.Update(ctx, tx, "afg", "scout", func(a *domain.Agent) { a.Status = domain.Paused }))
			return tx.Invalidate(ctx, domain.Source{Account: "afg", Topic: afg.TopicAgent, Subject: "scout"})
		})
	}}
	f.poll()
	f.equal("status", row(f, store.Agents, "scout").Status, domain.Paused)
}

func TestASecondProcessTakesOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ofFirst := newFakeAFG("scout")
		ofSecond := newFakeAFG("scout").transact(1, 100, 0)
		dir := t.TempDir()
		first := newFixtureIn(t, dir, &ofFirst.fakeService)
		second := newFixtureIn(t, dir, &ofSecond.fakeService)
		stop := first.run()
		synctest.Wait()
		second.run()
		time.Sleep(10 * time.Second)
		second.equal("requests while another polls", ofSecond.count("/"), 0)
		stop()
		time.Sleep(2 * poll.RetryLock)
		second.equal("history", second.history(), "earn 100")
	})
}

func TestAgentsorsLimitsHoldUnderABurst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		market := newFakeAgentsor(100).hire(1, "held", "working")
		f := newFixtureWith(t, t.TempDir(), clients.Options{Unmetered: false}, &market.fakeService)
		stop := f.run()
		for range 1500 {
			f.requestPoll(agentsor.TopicMarket, "")
			time.Sleep(100 * time.Millisecond)
		}
		stop()
		var most, mostTasks int
		for i, start := range market.times {
			all, tasks := 0, 0
			for j := i; j < len(market.times) && market.times[j].Sub(start) <= time.Minute; j++ {
				all++
				tasks += strings.Count(market.requests[j].URL.Path, "/tasks")
			}
			most = max(most, all)
			mostTasks = max(mostTasks, tasks)
		}
		if most < 60 || most > 80 || mostTasks > 40 {
			t.Errorf("%d requests in a minute, %d for tasks; want a third of 120 and of 60 kept free", most, mostTasks)
		}
	})
}

func TestAnIdlePollerRestsAndOutlivesAClockSetBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tools := newFakeAgentPMT()
		f := newFixture(t, &tools.fakeService)
		f.run()
		time.Sleep(time.Minute - time.Second)
		f.equal("reads in a minute", tools.count("/history"), 12)
		if clockReads := f.clockReads.Load(); clockReads > 200 {
			t.Errorf("looked at the clock %d times", clockReads)
		}
		f.skew.Store(int64(-time.Hour))
		time.Sleep(time.Minute)
		f.equal("reads in two minutes", tools.count("/history"), 24)
	})
}
