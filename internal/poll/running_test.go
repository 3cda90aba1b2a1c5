package poll_test

import (
	"testing"
	"time"

	"bursar/internal/store"
)

func TestACommandLeavesItsReadsToTheRunningPoller(t *testing.T) {
	market := newFakeAgentsor(100)
	dir := t.TempDir()
	server := newFixtureIn(t, dir, &market.fakeService)
	server.Every = time.Hour
	stop := server.run()
	for changed := server.Store.Changed(); len(rows(server, store.Wallets)) == 0; changed = server.Store.Changed() {
		<-changed
	}

	// The same service, as the command's own client reaches it.
	direct := &fakeService{kind: market.kind, routes: market.routes}
	command := newFixtureIn(t, dir, direct)
	command.UsesRunning = true
	market.change(func() { market.wallet = 150 })
	command.poll()
	command.equal("the balance", rows(command, store.Wallets)[0].Amount, 150)
	command.equal("the command's requests", direct.count("/"), 0)

	stop()
	market.wallet = 175
	command.poll()
	command.equal("the balance with no poller", rows(command, store.Wallets)[0].Amount, 175)
}
