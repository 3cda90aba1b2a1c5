//go:build unix

package faults

import (
	"database/sql"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/store"
	"bursar/internal/store/postgres/pgtest"
	"bursar/internal/test/apptest"
)

const askAbove20 = "[[rule]]\nagents = [\"scout\"]\nask_above = 20\n"

// onEachStore runs a test with three servers: on one SQLite file, and on as many hosts that share a PostgreSQL
// database. They are given a Bursar key of scout's.
func onEachStore(t *testing.T, rules, hold string, test func(t *testing.T, servers []*machine, key string)) {
	t.Parallel()
	for _, name := range []string{"SQLite", "Postgres"} {
		t.Run(name, func(t *testing.T) {
			more := rules
			if name == "Postgres" {
				more += storeAt(pgtest.New(t))
			}
			first := newMachineWith(t, more)
			first.stock()
			first.configure("[relay]\n", fmt.Sprintf("[relay]\nhold = %q\n", hold))
			servers := []*machine{first, first.anotherHost(), first.anotherHost()}
			for _, m := range servers {
				if name == "SQLite" {
					m.Dir = first.Dir
				}
				m.serve()
			}
			test(t, servers, first.issueKey("scout"))
		})
	}
}

// copies returns twelve copies of a hire of 50, spread over the servers.
func copies(servers []*machine, key, idempotencyKey string) (calls []call) {
	for n := range 12 {
		c := servers[n%len(servers)].hireCall(key, 50)
		c.idempotencyKey = idempotencyKey
		calls = append(calls, c)
	}
	return calls
}

func (m *machine) expectHires(times int, balance int64) {
	m.t.Helper()
	got := m.Services[market].Calls("POST " + tasksPath)
	if left := m.balances()[market]; got != times || left != balance {
		m.t.Fatalf("%d hires came and left %d credits, want %d and %d", got, left, times, balance)
	}
}

func TestCopiesOfAnApprovedCallPassOnce(t *testing.T) {
	onEachStore(t, askAbove20, "0s", func(t *testing.T, servers []*machine, key string) {
		m := servers[0]
		for round, idempotencyKey := range []string{"", "once"} {
			calls := copies(servers, key, idempotencyKey)
			refusals := sendTogether(t.Context(), calls)
			id := refusals[0].requestID()
			for _, refusal := range refusals {
				refusal.expect(t, http.StatusForbidden, "approval_required").expect(t, http.StatusForbidden, id)
			}
			m.run(0, "", "approve", id, "--yes")

			bodies := map[string]int{}
			for _, answer := range sendTogether(t.Context(), calls) {
				if answer.status == http.StatusCreated {
					bodies[answer.body]++
				} else if answer.expect(t, http.StatusForbidden, "approval_required").requestID() == id {
					t.Fatalf("request %s is approved, and its agent heard %s", id, answer.body)
				}
			}
			m.expectHires(round+1, int64(950-50*round))
			// Without a key, the other copies are new calls, and ask anew. With one, they get the first one's answer.
			for body, times := range bodies {
				if want := []int{1, len(calls)}[round]; len(bodies) != 1 || times != want {
					t.Fatalf("%d copies got %s, want %d", times, body, want)
				}
			}
		}
	})
}

func TestHeldCopiesPassOnceWhenApproved(t *testing.T) {
	onEachStore(t, askAbove20, "50s", func(t *testing.T, servers []*machine, key string) {
		m := servers[0]
		var waiting []<-chan reply
		for _, c := range copies(servers, key, "") {
			waiting = append(waiting, c.start(t.Context()))
		}
		request := m.awaitHeld()
		apptest.Eventually(t, func() string {
			if held := m.waiters(); held != len(waiting) {
				return fmt.Sprint(held, " calls are held")
			}
			return ""
		})
		m.run(0, "", "approve", request.ID, "--yes")

		passed := 0
		for _, answers := range waiting {
			if answer := <-answers; answer.status == http.StatusCreated {
				passed++
			} else {
				answer.expect(t, http.StatusConflict, "already_sent")
			}
		}
		if passed != 1 {
			t.Errorf("%d copies were told that they passed", passed)
		}
		m.expectHires(1, 950)
	})
}

// waiters counts the waiting calls in the store's own table, since the store only tells whether there are any.
func (m *machine) waiters() (count int) {
	driver, source := "sqlite", "file:"+filepath.Join(m.Dir, "bursar.db")+"?mode=ro&_pragma=busy_timeout(10000)"
	if url := m.observer().Config.Store.URL; url != "" {
		driver, source = "pgx", url
	}
	db, err := sql.Open(driver, source)
	apptest.Check(m.t, err)
	defer db.Close()
	apptest.Check(m.t, db.QueryRowContext(m.t.Context(), "SELECT COUNT(*) FROM waiters").Scan(&count))
	return count
}

func TestASharedCapHoldsAcrossServersAndServices(t *testing.T) {
	const limit, price = 100, 7
	rule := fmt.Sprintf("[[rule]]\nagents = [\"scout\"]\ndaily_cap = %d\n", limit)
	onEachStore(t, rule, "0s", func(t *testing.T, servers []*machine, key string) {
		m := servers[0]
		var calls []call
		for n := range 17 {
			calls = append(calls,
				servers[n%3].hireCall(key, price),
				servers[(n+1)%3].purchaseCall(key, fmt.Sprint("text ", n)),
				servers[(n+2)%3].spendCall(key, price))
		}
		paid := map[string]int64{} // by account, as the agent was told
		for n, answer := range sendTogether(t.Context(), calls) {
			if answer.status >= http.StatusMultipleChoices || answer.status == 0 {
				answer.expect(t, http.StatusForbidden, "approval_required")
			} else if !strings.Contains(answer.body, `"pending":true`) {
				paid[[]string{market, tools, wallets}[n%3]] += []int64{price, toolPrice, price}[n%3]
			}
		}

		var spent int64
		for account, balance := range m.balances() {
			spent += 1000 - balance
			if 1000-balance != paid[account] {
				t.Errorf("%s took %d credits, and the agent heard of %d", account, 1000-balance, paid[account])
			}
			m.expectHistory(account, balance, paid[account])
		}
		if spent > limit || spent <= limit-price {
			t.Errorf("%d credits were spent under a cap of %d, by calls of up to %d", spent, limit, price)
		}
	})
}

// expectHistory reads an account once more. Its history must then add up to the balance, have rows of scout's for
// just what that has paid, and infer no spend.
func (m *machine) expectHistory(account string, balance, paid int64) {
	m.t.Helper()
	ctx := m.t.Context()
	apptest.Check(m.t, m.observer().Refresh(ctx, account))
	rows, err := store.Transactions.List(ctx, m.observer().Store, store.Query{Account: account})
	apptest.Check(m.t, err)
	var sum, out, byScout int64
	for _, row := range rows {
		amount := whole(row.Amount)
		sum += amount
		out -= min(amount, 0)
		if row.Known && row.Agent == "scout" {
			byScout -= min(amount, 0)
		}
	}
	if sum != balance || out != paid || byScout != paid {
		m.t.Errorf("%s adds up to %d, with %d out and %d by scout; want %d and %d:\n%+v",
			account, sum, out, byScout, balance, paid, rows)
	}
}

func TestKillWhileACallIsHeld(t *testing.T) {
	m := newMachineWith(t, askAbove20)
	m.stock()
	key := m.issueKey("scout")
	server := m.serve()
	answer := m.hireCall(key, 50).start(t.Context())
	request := m.awaitHeld()
	m.kill(server)
	(<-answer).expect(t, 0, "")
	awaited, err := m.observer().Store.Awaited(t.Context())
	apptest.Check(t, err)
	if awaited[store.RequestKey{Account: market, ID: request.ID}] {
		t.Error("the request still reads as awaited")
	}

	m.serve()
	m.run(0, "", "approve", request.ID, "--yes")
	m.expectHires(0, 1000)
	m.hireCall(key, 50).send(t.Context()).expect(t, http.StatusCreated, "submitted")
	m.expectHires(1, 950)
	m.expectHistory(market, 950, 50)
}

func TestKillWhileAnApprovedCallIsOnTheWire(t *testing.T) {
	for _, applied := range []bool{false, true} {
		t.Run(fmt.Sprint("applied=", applied), func(t *testing.T) {
			m := newMachineWith(t, askAbove20)
			m.stock()
			m.configure("[relay]\n", "[relay]\nhold = \"0s\"\n")
			key := m.issueKey("scout")
			hire := func(idempotencyKey string) call {
				c := m.hireCall(key, 50)
				c.idempotencyKey = idempotencyKey
				return c
			}
			server := m.serve()
			id := hire("once").send(t.Context()).expect(t, http.StatusForbidden, "approval_required").requestID()
			m.run(0, "", "approve", id, "--yes")
			arrived := m.neverAnswer(market, tasksPath, applied)
			hire("once").start(t.Context())
			<-arrived
			m.kill(server)

			m.serve()
			hire("once").send(t.Context()).expect(t, http.StatusBadGateway, "outcome_unknown")
			if hire("").send(t.Context()).expect(t, http.StatusForbidden, "approval_required").requestID() == id {
				t.Errorf("request %s is used up, and a new call has joined it", id)
			}
			var paid int64
			if applied {
				paid = 50
			}
			m.expectHires(1, 1000-paid)
			m.expectHistory(market, 1000-paid, paid)
		})
	}
}
