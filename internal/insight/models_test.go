package insight

import (
	"context"
	"fmt"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

var modelTraits = domain.Traits{
	Feeds:        []domain.Feed{domain.FeedModelCalls, domain.FeedMetered, domain.FeedGates},
	AgentWallets: true,
	Unpolled:     true,
}

func (w *world) capsOf(context.Context, domain.Wallet) ([]rules.CapUse, error) { return w.caps, nil }

func (w *world) modelCall(agent, dollars string, ago time.Duration) domain.Transaction {
	call := w.transaction(agent, domain.KindModelCall, "-"+dollars, ago)
	call.Account = "claude"
	call.Unit = domain.USD
	return call
}

func (w *world) modelWallet(account, agent string, parts ...domain.Part) domain.Wallet {
	wallet := w.wallet(agent, SumParts(parts...).Amount.String())
	wallet.Account = account
	wallet.Kind = domain.KindMetered
	wallet.Unit = domain.USD
	wallet.Until = w.now.Add(10*day + time.Minute)
	wallet.Parts = parts
	add(w, store.Wallets, wallet)
	return wallet
}

func part(model, dollars string) domain.Part {
	return domain.Part{Name: model, Amount: amount(dollars)}
}

func TestModelCallsRunAwayInDollars(t *testing.T) {
	w := newWorld(t)
	for days := range 10 {
		add(w, store.Transactions, w.modelCall("coder", "1", time.Hour+time.Duration(days)*day))
	}
	wallet := w.modelWallet("claude", "coder", part("opus", "10"))
	burn := w.spending().Burn(wallet)
	w.equal("the burn", fmt.Sprint(burn.PerDay.In(burn.Unit), " ", burn.Empties), "$1.00 false")
	w.equal("the projection", w.spending().Projection(wallet), "20")
	w.equal("the concerns", w.concerns(), "")

	// $8 is more than 600 credits, so the model calls rank first.
	add(w, store.Transactions, w.modelCall("coder", "7", 0))
	w.steady("wild", "100", 10)
	add(w, store.Transactions, w.spend("wild", "-500", 0))
	add(w, store.Wallets, w.wallet("wild", "9000"))
	const wild = "runaway wild 600: 6× its normal day, in 24h"
	w.equal("the concerns", w.concerns(), "runaway coder 8: 8× its normal day, in 24h\n"+wild)

	approved := domain.Request{Record: w.modelCall("coder", "7", 0).Record, DecidedAt: w.now}
	approved.Amount = amount("7")
	approved.Status = domain.Approved
	add(w, store.Requests, approved)
	w.equal("the concerns once the large call is approved", w.concerns(), wild)
}

func TestAnAgentIsAConcernWhileItsCapStopsIt(t *testing.T) {
	w := newWorld(t)
	w.modelWallet("claude", "coder", part("opus", "3"))
	w.modelWallet("gpt", "coder", part("mini", "2.2"))
	reached := domain.Gate{Record: w.record("coder", domain.HardGate, "5.2", 0), Blocked: true}
	reached.Kind = domain.Kind(domain.DailyCap)
	add(w, store.Gates, reached)
	w.caps = []rules.CapUse{
		{Period: rules.Periods()[0], Limit: amount("500"), Raised: domain.Zero, Spent: amount("520")},
	}
	w.equal("the concerns", w.concerns(), "at_cap coder 5.2: has spent its $5.00 today")

	w.caps[0].Raised = amount("500")
	w.equal("the concerns after a raise", w.concerns(), "")

	w.caps[0].Raised = domain.Zero
	paused := domain.Record{Account: domain.AllAccounts, ID: "coder", Status: domain.Paused}
	add(w, store.Agents, domain.Agent{Record: paused})
	w.equal("the concerns about a paused agent", w.concerns(), "")
}

func TestModelCallsHaveATotalOfTheirOwn(t *testing.T) {
	w := newWorld(t)
	w.modelWallet("claude", "coder", part("opus", "3"), part("haiku", "0.25"))
	w.modelWallet("gpt", "coder", part("haiku", "3.5"))
	w.modelWallet("simulated", "coder", part("opus", "100"))
	snapshot := must(NewMonitor(w.Store, time.UTC, w.capsOf).ReadSnapshot(w.Context()))

	w.equal("the totals", fmt.Sprint(snapshot.Hosted.Models.Amount, " ", snapshot.Builtin.Models.Amount), "6.75 100")
	w.equal("that any is metered by a service", snapshot.Hosted.Metered.Present, "false")
	w.equal("that the total is unsure", snapshot.Hosted.Models.Unsure, "false")
	coder, _ := snapshot.ModelSpenderNamed("coder")
	w.equal("the number of models", len(coder.Models), "2")
	w.equal("the dearest", fmt.Sprint(coder.Models[0].Name, " ", coder.Models[0].Amount), "haiku 3.75")
}
