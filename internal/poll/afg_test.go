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
	probeAgent = "bursar-probe" // the id that the session check asks about when there is no agent
	mostProbed = 5              // agents in one session check
)

// fakeAFG has one balance and one history. Agents whose names begin with "other" are someone else's, and
// those that begin with "gone" do not exist.
type fakeAFG struct {
	fakeService
	balance      int
	status       string
	transactions []string
	lapsed       bool // the owner's cookie has expired
}

func newFakeAFG(watch ...string) *fakeAFG {
	s := &fakeAFG{fakeService: fakeService{kind: afg.Provider.Service, watch: watch}, status: string(domain.Active)}
	s.routes = s.answer
	return s
}

func (s *fakeAFG) answer(r *http.Request) string {
	id := r.URL.Query().Get("agent_id")
	switch {
	case strings.HasPrefix(id, "gone") || id == probeAgent:
		return `{"exists":false}`
	case r.URL.Path == "/api/status":
		isOwner := !s.lapsed && !strings.HasPrefix(id, "other")
		key := ""
		if isOwner {
			key = `,"api_key":"afg_live_` + id + `"`
		}
		agent := fmt.Sprintf(`{"agent_id":%q,"name":"Bot","balance":%d.0,"status":%q%s}`, id, s.balance, s.status, key)
		return fmt.Sprintf(`{"exists":true,"is_owner":%t,"agent":%s,"recent_transactions":%s}`,
			isOwner, agent, newestFirst(s.transactions, 5))
	case r.URL.Path == "/api/balance":
		return fmt.Sprintf(`{"agent":{"agent_id":%q,"balance":%d,"status":%q},"recent_transactions":%s}`,
			id, s.balance, s.status, newestFirst(s.transactions, 10))
	case r.URL.Path == "/api/loans":
		return `{"loans":[{"id":8,"amount":500.0,"amount_repaid":200.0,"status":"active",` +
			`"requested_at":"2025-05-12T06:00:00Z","repaid_at":null},{"id":"7"}]}`
	}
	return fmt.Sprintf(`{"agent_id":%q,"score":712,"grade":"Good"}`, id)
}

// transact adds n like transactions, at a number of seconds after noon. Their amounts are sent without a sign.
func (s *fakeAFG) transact(n, amount, at int) *fakeAFG {
	kind := "spend"
	if amount > 0 {
		kind = "earn"
	}
	transaction := fmt.Sprintf(`{"type":%q,"amount":%d.0,"description":"Call","created_at":%q}`,
		kind, max(amount, -amount), afterNoon(at))
	s.change(func() {
		for range n {
			s.balance += amount
			s.transactions = append(s.transactions, transaction)
		}
	})
	return s
}

func TestSpendsThatLookAlikeAllCount(t *testing.T) {
	wallets := newFakeAFG("scout").transact(1, 1000, 0).transact(2, -5, 1)
	f := newFixture(t, &wallets.fakeService)
	f.expectHistory("earn 1,000, spend -5 x2")
	spent := 2
	for _, more := range []int{1, 6, 1, 1, 9, 10} { // up to, at and past a list of ten that are all alike
		wallets.transact(more, -5, 1)
		spent += more
		f.expectHistory(fmt.Sprintf("earn 1,000, spend -5 x%d", spent))
	}
}

func TestMoreThanTenTransactionsGiveOneMarkedRow(t *testing.T) {
	wallets := newFakeAFG("scout").transact(1, 1000, 0).transact(10, -1, 1)
	f := newFixture(t, &wallets.fakeService)
	f.expectHistory("opening 1,000*, spend -1 x10")
	wallets.transact(13, -2, 2)
	f.expectHistory("opening 1,000*, spend -1 x10, unseen -6*, spend -2 x10")
	total := domain.Zero
	for _, transaction := range rows(f, store.Transactions) {
		total = total.Add(transaction.Amount)
		f.equal("balance after "+transaction.ID, transaction.Balance, total)
	}
}

func TestAFGHistoryAddsUpWhateverHappensBetweenPolls(t *testing.T) {
	dir := t.TempDir()
	run := 0
	rapid.Check(t, func(t *rapid.T) {
		run++
		wallets := newFakeAFG(fmt.Sprint("agent", run))
		f := newFixtureIn(t, dir, &wallets.fakeService)
		at := 0
		f.write(func(tx *store.Tx) error {
			return tx.Follow(ctx, domain.Source{Account: "afg", Topic: afg.TopicAgent, Subject: wallets.watch[0]})
		})
		mine := store.Query{Account: "afg", Match: store.Match{store.Wallet: wallets.watch[0]}}
		for range rapid.IntRange(1, 5).Draw(t, "polls") {
			before := must(store.Transactions.List(ctx, f.Store, mine))
			n := rapid.IntRange(0, 14).Draw(t, "transactions")
			// Between two polls credits go one way only. An earning and a spend that cancel out could hide among
			// others like them, and no balance would show it.
			amounts := []int{-5, -7}
			if rapid.Bool().Draw(t, "earning") {
				amounts = []int{5, 7}
			}
			for range n {
				at += rapid.IntRange(0, 3).Draw(t, "tick") / 3
				wallets.transact(1, rapid.SampledFrom(amounts).Draw(t, "amount"), at)
			}
			f.requestPoll(afg.TopicAgent, wallets.watch[0])
			must(0, f.CatchUp(ctx))
			after := must(store.Transactions.List(ctx, f.Store, mine))
			marked := 0
			for _, transaction := range after {
				sameID := func(old domain.Transaction) bool { return old.ID == transaction.ID }
				if transaction.Status == domain.Inferred && !slices.ContainsFunc(before, sameID) {
					marked++
				}
			}
			f.equal("sum", sum(after), wallets.balance)
			if n > 10 { // more than AFG lists
				f.equal("marked rows", marked, 1)
			} else {
				f.equal("marked rows", marked, 0)
				f.equal("new rows", len(after)-len(before), n)
			}
		}
	})
}

func TestAListThatShrinksAndReturnsBooksNothingTwice(t *testing.T) {
	wallets := newFakeAFG("scout").transact(1, 100, 0).transact(3, -5, 1)
	f := newFixture(t, &wallets.fakeService)
	all := wallets.transactions
	for _, listed := range [][]string{all, nil, all, all[3:], all} {
		wallets.transactions = listed
		f.expectHistory("earn 100, spend -5 x3")
	}
	wallets.faults = map[string]string{"/api/status": `{"exists":false}`}
	f.poll()
	f.equal("history of a vanished agent", f.history(), "earn 100, spend -5 x3")
	f.equal("its balance is known", row(f, store.Wallets, "scout").Amount.Known(), false)
}

func TestAFGVariants(t *testing.T) {
	wallets := newFakeAFG("scout")
	wallets.balance = 70
	wallets.transactions = []string{ // newest first here, so that the service lists them oldest first
		`{"type":"repayment","amount":"20","created_at":"2026-05-06T14:00:03+02:00"}`,
		`{"type":"spend","amount":-10,"created_at":"2026-05-06 12:00:02"}`,
		`{"type":"fee","created_at":"2026-05-06T12:00:01.5Z"}`,
		`{"type":"loan","amount":100,"created_at":"2026-05-06T12:00:00Z"}`,
	}
	f := newFixture(t, &wallets.fakeService)
	f.expectHistory("loan 100, fee ?, spend -10, repayment -20")
	loan := row(f, store.Loans, "8")
	f.equal("a loan", []any{loan.Outstanding(), loan.Score}, "[300 712]")
	bare := row(f, store.Loans, "7")
	f.equal("a loan with only an id", []any{bare.Status, bare.Outstanding().Known()}, "[unknown false]")
	f.equal("owner of the key", must(f.Store.KeyOwner(ctx, "afg", "afg_live_scout")), "scout")
	f.equal("the key is stored", strings.Contains(f.dump(), "afg_live"), false)
}

func TestTheSessionCheckNeitherCriesWolfNorMissesALapse(t *testing.T) {
	many := func(prefix string, last ...string) (names []string) {
		for i := range 7 {
			names = append(names, fmt.Sprint(prefix, i))
		}
		return append(names, last...)
	}
	for name, watch := range map[string][]string{
		"one of ours":        {"scout"},
		"many of ours":       many("scout"),
		"after others":       many("other", "scout"),
		"after missing ones": many("gone", "scout"),
	} {
		for _, lapses := range [][]bool{{false, true, true, false}, {true, false}} {
			wallets := newFakeAFG(watch...)
			f := newFixture(t, &wallets.fakeService)
			for _, lapsed := range lapses {
				wallets.lapsed = lapsed
				f.poll()
				h := f.health()
				f.equal(name+": alarm", strings.Contains(fmt.Sprint(h.Problems), "sign in again"), wallets.lapsed)
				f.equal(name+": stale", h.StaleFor("scout"), wallets.lapsed)
			}
		}
	}

	wallets := newFakeAFG(many("other", "scout")...)
	f := newFixture(t, &wallets.fakeService)
	f.requestPoll(afg.TopicSession, "")
	must(0, f.CatchUp(ctx))
	f.equal("before any agent is read", f.health().Problems, "[]")
	f.equal("agents asked", wallets.count("/api/status"), mostProbed)
}

func TestARefusedCookieDoesNotDisownTheAgents(t *testing.T) {
	wallets := newFakeAFG("scout")
	f := newFixture(t, &wallets.fakeService)
	f.poll()
	wallets.lapsed = true
	wallets.routes = func(r *http.Request) string {
		if r.Header.Get("Cookie") != "" {
			return webPage
		}
		return wallets.answer(r)
	}
	wallets.transact(1, 9, 0)
	f.poll()
	agent := row(f, store.Agents, "scout")
	f.equal("agent", []any{agent.Foreign, agent.Amount, f.health().State()}, "[false 9 partial]")
}
