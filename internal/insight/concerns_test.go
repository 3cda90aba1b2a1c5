package insight

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

func TestConcernsAreRanked(t *testing.T) {
	w := newWorld(t)
	for _, agent := range []string{"wild", "dry", "fine", "stopped"} {
		w.steady(agent, "100", 10)
	}
	add(w, store.Transactions, w.spend("wild", "-900", 0), w.spend("stopped", "-900", 0))
	stopped := w.wallet("stopped", "1")
	stopped.Status = domain.Paused
	user := w.wallet("user", "2")
	user.Kind = domain.KindMetered
	user.Status = domain.HardGate
	user.Unit = domain.USD
	user.Limit = amount("2")
	group := w.wallet("group", "900")
	group.Until = w.now.Add(3 * day)
	group.Parts = []domain.Part{
		{Amount: amount("400"), Until: group.Until},
		{Amount: amount("500"), Until: w.now.Add(90 * day)},
	}
	add(w, store.Wallets, w.wallet("wild", "9000"), w.wallet("dry", "150"), w.wallet("fine", "200"))
	add(w, store.Wallets, stopped, user, group)
	first := w.request("fine", domain.Pending, "50", "GPU hour", "", time.Hour)
	w.request("fine", domain.Pending, "50", "gpu  hour", "", 0)
	add(w, store.Loans, domain.Loan{Record: w.record("debtor", domain.Defaulted, "200", 40*day), Repaid: amount("40")})
	add(w, store.Escrows, domain.Escrow{Record: w.record("quick", domain.Held, "5", time.Hour)})
	slow := domain.Escrow{Record: w.record("slow", domain.Held, "70", 2*day)}
	add(w, store.Escrows, slow)
	add(w, store.Tasks,
		domain.Task{Record: w.record("late", domain.Failed, "3", 3*day), UpdatedAt: w.now, Failure: "timed out"},
		domain.Task{Record: w.record("old", domain.Failed, "3", 3*day)})
	for _, agent := range []string{"user", "model", "model"} {
		record := w.record(agent, domain.HardGate, "9", time.Minute)
		add(w, store.Gates, domain.Gate{Record: record, Blocked: true, Limit: amount("9")})
	}
	action := domain.JournalEntry{Record: w.record("fine", domain.Unknown, "8", 0), Open: true, Target: "7"}
	action.Kind = "approve"
	add(w, store.Journal, action)

	w.equal("the list", w.concerns(), `unknown_outcome fine 8: approve 7 may or may not have happened
runaway wild 1000: 10× its normal day, in 24h
running_dry dry 150: empty in 36h at 100 a day
approval fine 50: GPU hour
approval fine 50: repeats `+first.ID+`: gpu  hour
user_blocked user 2: at the period's limit of $2.00
user_blocked model 9: a call was blocked at the limit of 9 credits
loan_defaulted debtor 160: still owed, of 200 credits lent
escrow_held slow 70: escrow `+slow.ID+`
credits_expiring group 400: next expiry in 3d
task_failed late 3: timed out`)
}

func TestContextOfARequest(t *testing.T) {
	w := newWorld(t)
	w.steady("scout", "20", 4)
	paid := w.spend("scout", "-500", time.Hour)
	paid.Description = "GPU hour"
	add(w, store.Transactions, paid)
	w.request("scout", domain.Approved, "500", "GPU hour", "", 3*day)
	w.request("other", domain.Rejected, "9", "Disk", "https://GPU.example.com:8443/disk", 2*day)
	w.request("other", domain.Pending, "500", "GPU hour", "", 0)
	w.request("scout", domain.Approved, "9", "Tea", "https://tea.example.com", day)
	twin := w.request("scout", domain.Pending, "500.0", "GPU hour", "", time.Minute)
	w.request("scout", domain.Pending, "70", "GPU hour", "", time.Minute)

	request := w.request("scout", domain.Pending, "500", "GPU hour", "https://gpu.example.com/a", 0)
	c := must(ContextOf(t.Context(), w.Store, request))
	sizes := fmt.Sprint(c.Usual, c.Largest, c.Unusual, c.Together, len(c.Others), len(c.PaidAlike))
	w.equal("sizes", sizes, "20 500 false 1070 2 1")
	w.equal("duplicates", fmt.Sprint(len(c.Duplicates), " ", c.Duplicates[0].ID), "1 "+twin.ID)
	var earlier []string
	for _, p := range c.Earlier {
		earlier = append(earlier, fmt.Sprint(p.Item, " ", p.SameItem))
	}
	w.equal("earlier decisions", earlier, "[Disk false GPU hour true]")
}

func TestALatchTellsOncePerCrossing(t *testing.T) {
	w := newWorld(t)
	fresh := domain.Health{Account: domain.Account{Name: "afg"}, Sources: 1}
	unreadable := fresh
	unreadable.Problems = []domain.Problem{{Message: "down"}}
	dry := []Concern{{Kind: RunningDry, Record: domain.Record{Account: "afg", ID: "scout", Agent: "scout"}}}
	failing := []Concern{{Kind: AccountFailing, Record: domain.Record{Account: "afg", ID: "afg"}}}
	latch := &Latch{}
	for _, step := range []struct {
		what     string
		after    time.Duration
		health   domain.Health
		concerns []Concern
		news     string
	}{
		{"a crossing", 0, fresh, dry, "1"},
		{"it stands", time.Hour, fresh, dry, "0"},
		{"a dip", time.Second, fresh, nil, "0"},
		{"back from the dip", time.Minute, fresh, dry, "0"},
		{"one failed read", time.Second, unreadable, failing, "0"},
		{"an hour of them", time.Hour, unreadable, failing, "1"},
		{"restart", time.Hour, unreadable, failing, "0"},
		{"readable again", time.Second, fresh, dry, "0"},
		{"it clears", time.Second, fresh, nil, "0"},
		{"and stays clear", rearmAfter, fresh, nil, "0"},
		{"a second crossing", time.Second, fresh, dry, "1"},
	} {
		if step.what == "restart" {
			memo := must(json.Marshal(latch))
			latch = &Latch{}
			must(0, json.Unmarshal(memo, latch))
		}
		w.now = w.now.Add(step.after)
		news, _ := latch.News(&Report{At: w.now, Health: []domain.Health{step.health}, Concerns: step.concerns})
		latch.MarkSent(news)
		w.equal(step.what, len(news), step.news)
	}
}
