package poll_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"bursar/internal/domain"
	"bursar/internal/poll"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
)

// quietAccount is an AFG account whose agents have done nothing for ten minutes, and were read six seconds ago. Its
// 40 agents make 81 sources, so each is due again after ten seconds, where a busy one would be after five.
type quietAccount struct {
	*fixture
	prioritizer *poll.Prioritizer
	readAt      time.Time
}

// newQuietAccount must be called under synctest. Its agents are bot0, bot1 and so on.
func newQuietAccount(t *testing.T) *quietAccount {
	var ids []string
	for i := range 40 {
		ids = append(ids, fmt.Sprint("bot", i))
	}
	a := &quietAccount{fixture: newFixture(t, &newFakeAFG(ids...).fakeService)}
	a.prioritizer = poll.NewPrioritizer(a.Poller)
	a.poll()
	time.Sleep(10 * time.Minute)
	a.poll()
	a.readAt = a.Store.Now()
	time.Sleep(6 * time.Second)
	return a
}

// runPrioritizer runs it until the test ends.
func (a *quietAccount) runPrioritizer() {
	ctx, cancel := context.WithCancel(ctx)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		a.prioritizer.Run(ctx)
	}()
	a.t.Cleanup(func() {
		cancel()
		<-ended
	})
	synctest.Wait()
}

func (a *quietAccount) shown(id string) poll.ShownAgent {
	return poll.ShownAgent{Account: a.health(), ID: id, ReadAt: a.readAt}
}

// show puts agents on screen, which must not wait, and lets the write that may follow end.
func (a *quietAccount) show(agents ...poll.ShownAgent) {
	a.t.Helper()
	var returned atomic.Bool
	go func() {
		a.prioritizer.OnScreen(agents)
		returned.Store(true)
	}()
	synctest.Wait()
	a.equal("OnScreen returned", returned.Load(), true)
}

// dueAgents returns the agents whose balance the poller would read now.
func (a *quietAccount) dueAgents() []string {
	var ids []string
	for _, source := range must(a.Store.Due(ctx, "afg", 1000)) {
		if source.Topic == afg.TopicAgent {
			ids = append(ids, source.Subject)
		}
	}
	slices.Sort(ids)
	return ids
}

func TestQuietAgentsOnScreenFallDueAsBusyOnesDo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newQuietAccount(t)
		a.runPrioritizer()
		a.equal("due at first", a.dueAgents(), "[]")
		a.show(a.shown("bot3"), a.shown("bot7"))
		a.equal("due once shown", a.dueAgents(), "[bot3 bot7]")
	})
}

func TestShowingAnAgentNeverHasItReadMoreOftenThanTheRefreshSetting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newQuietAccount(t)
		a.runPrioritizer()
		a.poll() // which the screen has not seen, so it takes the agent for overdue
		a.show(a.shown("bot3"))
		time.Sleep(a.Every - time.Millisecond)
		a.equal("due within the interval", a.dueAgents(), "[]")
		time.Sleep(time.Millisecond)
		a.equal("due after it", a.dueAgents(), "[bot3]")
	})
}

func TestOnScreenPassesOverAgentsThatWouldGainNothing(t *testing.T) {
	for name, change := range map[string]func(*poll.ShownAgent){
		"on a small account": func(agent *poll.ShownAgent) { agent.Account.Sources = 40 },
		"just read":          func(agent *poll.ShownAgent) { agent.ReadAt = time.Now().Add(-time.Second) },
		"with no poller":     func(agent *poll.ShownAgent) { agent.Account.Old = true },
		"failing": func(agent *poll.ShownAgent) {
			agent.Account.Problems = []domain.Problem{{Source: domain.Source{Subject: agent.ID}}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				a := newQuietAccount(t)
				a.runPrioritizer()
				passedOver := a.shown("bot3")
				change(&passedOver)
				a.show(passedOver, a.shown("bot7"))
				a.equal("due", a.dueAgents(), "[bot7]")
			})
		})
	}
}

func TestOnScreenNeverWaitsAndWritesAtMostOnceASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := newQuietAccount(t)
		a.show(a.shown("bot1"))
		a.equal("due without Run", a.dueAgents(), "[]")

		a.runPrioritizer()
		a.show(a.shown("bot2"))
		time.Sleep(time.Second - time.Millisecond)
		a.show(a.shown("bot3"))
		a.equal("due within a second", a.dueAgents(), "[bot2]")

		time.Sleep(time.Millisecond)
		synctest.Wait()
		a.show(a.shown("bot4"))
		a.equal("due after a second", a.dueAgents(), "[bot2 bot4]")
	})
}

func TestRefreshAllAsksForEverySourceAtMostEveryTwoSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, allServices()...)
		prioritizer := poll.NewPrioritizer(f.Poller)
		count := func(list func(context.Context, string) ([]store.SourceState, error)) (n int) {
			for _, account := range f.Accounts {
				n += len(must(list(ctx, account.Name)))
			}
			return n
		}
		f.poll()
		f.equal("requested at first", count(f.Store.Requested), 0)

		must(0, prioritizer.RefreshAll(ctx))
		f.equal("requested", count(f.Store.Requested), count(f.Store.Sources))

		must(0, f.CatchUp(ctx))
		time.Sleep(2*time.Second - time.Millisecond)
		must(0, prioritizer.RefreshAll(ctx))
		f.equal("requested too soon after", count(f.Store.Requested), 0)

		time.Sleep(2 * time.Millisecond)
		must(0, prioritizer.RefreshAll(ctx))
		f.equal("requested after two seconds", count(f.Store.Requested), count(f.Store.Sources))
	})
}
