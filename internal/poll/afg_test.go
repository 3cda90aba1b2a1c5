package poll_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
)

const (
	probeAgent = "bursar-probe" // whom the session check asks after when there is no agent
	mostProbed = 5              // agents in one session check
)

// bank is AFG. Agents whose names begin with "other" are someone else's, and "gone" ones do not exist.
type bank struct {
	service
	balance      int
	status       string
	transactions []string
	lapsed       bool
}

func newBank(watch ...string) *bank {
	b := &bank{service: service{kind: afg.Provider.Service, watch: watch}, status: string(domain.Active)}
	b.routes = func(r *http.Request) string {
		id := r.URL.Query().Get("agent_id")
		owner, key := !b.lapsed && !strings.HasPrefix(id, "other"), ""
		if owner {
			key = `,"api_key":"afg_live_` + id + `"`
		}
		switch {
		case strings.HasPrefix(id, "gone") || id == probeAgent:
			return `{"exists":false}`
		case r.URL.Path == "/api/status":
			return fmt.Sprintf(`{"exists":true,"is_owner":%t,"agent":{"agent_id":%q,"name":"Bot","balance":%d.0,"status":%q%s},"recent_transactions":%s}`,
				owner, id, b.balance, b.status, key, list(b.transactions, 5))
		case r.URL.Path == "/api/balance":
			return fmt.Sprintf(`{"agent":{"agent_id":%q,"balance":%d,"status":%q},"recent_transactions":%s}`, id, b.balance, b.status, list(b.transactions, 10))
		case r.URL.Path == "/api/loans":
			return `{"loans":[{"id":8,"amount":500.0,"amount_repaid":200.0,"status":"active","requested_at":"2025-05-12T06:00:00Z","repaid_at":null},{"id":"7"}]}`
		}
		return fmt.Sprintf(`{"agent_id":%q,"score":712,"grade":"Good"}`, id)
	}
	return b
}

// move adds n like transactions in one second. Their amounts are sent without a sign.
func (b *bank) move(n, amount, at int) *bank {
	kind := map[bool]string{true: "earn", false: "spend"}[amount > 0]
	b.change(func() {
		for range n {
			b.balance += amount
			b.transactions = append(b.transactions, fmt.Sprintf(`{"type":%q,"amount":%d.0,"description":"Call","created_at":%q}`, kind, max(amount, -amount), second(at)))
		}
	})
	return b
}

func TestSpendsThatLookAlikeAllCount(t *testing.T) {
	b := newBank("scout").move(1, 1000, 0).move(2, -5, 1)
	w := newWorld(t, &b.service)
	w.books("earn 1,000, spend -5 x2")
	spent := 2
	for _, more := range []int{1, 6, 1, 1, 9, 10} { // up to, at and past a list of ten that are all alike
		b.move(more, -5, 1)
		spent += more
		w.books(fmt.Sprintf("earn 1,000, spend -5 x%d", spent))
	}
}

func TestMoreThanTenTransactionsGiveOneMarkedRow(t *testing.T) {
	b := newBank("scout").move(1, 1000, 0).move(10, -1, 1)
	w := newWorld(t, &b.service)
	w.books("opening 1,000*, spend -1 x10")
	b.move(13, -2, 2)
	w.books("opening 1,000*, spend -1 x10, unseen -6*, spend -2 x10")
	total := domain.Zero
	for _, e := range rows(w, store.Transactions) {
		total = total.Add(e.Amount)
		w.is("balance after "+e.ID, e.Balance, total)
	}
}

func TestAFGHistoryAddsUpWhateverHappensBetweenPolls(t *testing.T) {
	dir := t.TempDir()
	run := 0
	rapid.Check(t, func(t *rapid.T) {
		run++
		b := newBank(fmt.Sprint("agent", run))
		w, at := join(t, dir, false, &b.service), 0
		w.write(func(tx *store.Tx) error {
			return tx.Follow(ctx, domain.Source{Account: "afg", Topic: afg.TopicAgent, Subject: b.watch[0]})
		})
		mine := store.Query{Account: "afg", Match: store.Match{store.Wallet: b.watch[0]}}
		for range rapid.IntRange(1, 5).Draw(t, "polls") {
			before := must(store.Transactions.List(ctx, w.Store, mine))
			n := rapid.IntRange(0, 14).Draw(t, "transactions")
			// Within one second credits go one way: an earning and a spend that cancel out can be hidden by their like.
			amounts := []int{-5, -7}
			if rapid.Bool().Draw(t, "earning") {
				amounts = []int{5, 7}
			}
			for range n {
				at += rapid.IntRange(0, 3).Draw(t, "tick") / 3
				b.move(1, rapid.SampledFrom(amounts).Draw(t, "amount"), at)
			}
			w.want(afg.TopicAgent, b.watch[0])
			must(0, w.CatchUp(ctx))
			after := must(store.Transactions.List(ctx, w.Store, mine))
			marked := len(slices.DeleteFunc(slices.Clone(after), func(e domain.Transaction) bool {
				return e.Status != domain.Inferred || slices.ContainsFunc(before, func(old domain.Transaction) bool { return old.ID == e.ID })
			}))
			w.is("sum", sum(after), b.balance)
			w.is("marked rows", marked, map[bool]int{true: 1}[n > 10])
			if n <= 10 {
				w.is("new rows", len(after)-len(before), n)
			}
		}
	})
}

func TestAListThatShrinksAndReturnsBooksNothingTwice(t *testing.T) {
	b := newBank("scout").move(1, 100, 0).move(3, -5, 1)
	w, all := newWorld(t, &b.service), b.transactions
	for _, b.transactions = range [][]string{all, nil, all, all[3:], all} {
		w.books("earn 100, spend -5 x3")
	}
	b.faults = map[string]string{"/api/status": `{"exists":false}`}
	w.poll()
	w.is("history of a vanished agent", w.history(), "earn 100, spend -5 x3")
	w.is("its balance is known", row(w, store.Wallets, "scout").Amount.Known(), false)
}

func TestAFGVariants(t *testing.T) {
	b := newBank("scout")
	b.balance, b.transactions = 70, []string{ // so listed oldest first
		`{"type":"repayment","amount":"20","created_at":"2026-05-06T14:00:03+02:00"}`,
		`{"type":"spend","amount":-10,"created_at":"2026-05-06 12:00:02"}`,
		`{"type":"fee","created_at":"2026-05-06T12:00:01.5Z"}`,
		`{"type":"loan","amount":100,"created_at":"2026-05-06T12:00:00Z"}`,
	}
	w := newWorld(t, &b.service)
	w.books("loan 100, fee ?, spend -10, repayment -20")
	loan, bare := row(w, store.Loans, "8"), row(w, store.Loans, "7")
	w.is("loans", []any{loan.Outstanding(), loan.Score, bare.Status, bare.Outstanding().Known()}, "[300 712 unknown false]")
	w.is("owner of the key", must(w.Store.KeyOwner(ctx, "afg", "afg_live_scout")), "scout")
	w.is("the key is stored", strings.Contains(w.everything(), "afg_live"), false)
}

func TestTheSessionCheckNeitherCriesWolfNorMissesALapse(t *testing.T) {
	many := func(prefix string, last ...string) (names []string) {
		for i := range 7 {
			names = append(names, fmt.Sprint(prefix, i))
		}
		return append(names, last...)
	}
	for name, watch := range map[string][]string{
		"one of ours": {"scout"}, "many of ours": many("scout"), "after others": many("other", "scout"), "after missing ones": many("gone", "scout"),
	} {
		for _, lapses := range [][]bool{{false, true, true, false}, {true, false}} {
			b := newBank(watch...)
			w := newWorld(t, &b.service)
			for _, b.lapsed = range lapses {
				w.poll()
				h := w.health()
				w.is(name+": alarm", strings.Contains(fmt.Sprint(h.Problems), "sign in again"), b.lapsed)
				w.is(name+": stale", h.StaleFor("scout"), b.lapsed)
			}
		}
	}

	b := newBank(many("other", "scout")...)
	w := newWorld(t, &b.service)
	w.want(afg.TopicSession, "")
	must(0, w.CatchUp(ctx))
	w.is("before any agent is read", w.health().Problems, "[]")
	w.is("agents asked", b.count("/api/status"), mostProbed)
}

func TestARefusedCookieDoesNotDisownTheAgents(t *testing.T) {
	b := newBank("scout")
	w, public := newWorld(t, &b.service), b.routes
	w.poll()
	b.lapsed, b.routes = true, func(r *http.Request) string {
		if r.Header.Get("Cookie") != "" {
			return webPage
		}
		return public(r)
	}
	b.move(1, 9, 0)
	w.poll()
	agent := row(w, store.Agents, "scout")
	w.is("agent", []any{agent.Foreign, agent.Amount, w.health().State()}, "[false 9 partial]")
}
