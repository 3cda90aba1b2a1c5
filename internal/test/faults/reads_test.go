package faults

import (
	"fmt"
	"net/http"
	"strings"

	afgapi "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// interruption is a spend that comes in the middle of a read of its wallet. The poller reads side by side, so it is
// tied to a route that only that read uses, and the clock stands still meanwhile.
type interruption struct {
	path   string
	agent  string // whose wallet, on AFG
	skips  int    // how many calls to the route it lets by
	before bool   // the service sees the spend before that call, and not after it
	spend  func()
	ended  *violation // caught on the poller's goroutine
}

var walletRoutes = map[string][]string{
	wallets: {"/api/balance"},
	market:  {"/v1/operators/me", "/v1/escrow"},
	tools:   {"/credits/balance", "/credits/history"},
}

// readInterrupted has an instance read an account while another relays a spend.
func (w *world) readInterrupted() {
	account := pick(w, w.mix.reads)
	i := &interruption{path: pick(w, walletRoutes[account]), before: w.chance(50)}
	if account == wallets {
		i.agent = pick(w, w.mix.agents)
	} else if strings.HasSuffix(i.path, "/me") || strings.HasSuffix(i.path, "/balance") {
		i.skips = w.rng.IntN(2)
	}
	switch {
	case w.mix.gated:
		i.spend = func() { w.send(w.newOrderOn(account, i.agent)) }
	case account == wallets:
		i.spend = func() { w.spendSmall(i.agent) }
	default:
		return
	}
	w.readWith(account, i)
}

func (w *world) readWith(account string, i *interruption) {
	in := w.idle()
	w.log("%s reads %s, with a spend at %s", in.name, account, i.path)
	in.turn = &turn{nested: true}
	w.interruption = i
	check(in.Poller.Refresh(w.ctx, account))
	w.interruption = nil
	in.turn = nil
	if i.ended != nil {
		panic(*i.ended)
	}
}

// read serves a GET, with the interruption if this is its place.
func (w *world) read(account string, r *http.Request) (*http.Response, error) {
	i := w.interruption
	if i == nil || r.URL.Path != i.path || r.URL.Query().Get("agent_id") != i.agent {
		return w.services[account].RoundTrip(r)
	}
	i.skips--
	if i.skips == -1 && i.before {
		w.interrupt(i)
	}
	response, err := w.services[account].RoundTrip(r)
	if i.skips == -1 && !i.before {
		w.interrupt(i)
	}
	return response, err
}

func (w *world) interrupt(i *interruption) {
	defer func() {
		switch ended := recover().(type) {
		case nil:
		case violation:
			i.ended = &ended
		default:
			panic(ended)
		}
	}()
	w.counts["a spend during a read"]++
	w.nest(i.spend)
}

func (w *world) spendSmall(agent string) {
	w.spends++
	item := pick(w, []string{"GPU hour", "dataset", fmt.Sprint("item ", w.spends)})
	w.spendOnce(turn{verb: spend, agent: agent, amount: pick(w, []int64{5, 5, 8}), target: item})
}

// burst makes more spends between two reads than AFG lists. Most meet no fault, and a few go past the relay.
func (w *world) burst() {
	agent := pick(w, w.mix.agents)
	outside := pick(w, []int{0, 15})
	for range 14 {
		if w.chance(outside) {
			spent := afgapi.Spend{Amount: provider.Number(domain.Whole(5)), ItemName: "past the relay"}
			if _, err := w.afgSite().Spend(w.ctx, w.keys[agent], spent); err == nil { // it may be paused
				w.balances[agent] -= 5
			}
			continue
		}
		w.calm = w.chance(85)
		w.spendSmall(agent)
	}
	w.calm = false
}
