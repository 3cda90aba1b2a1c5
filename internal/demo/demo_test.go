package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	agentlyleadsapi "bursar/clients/agentlyleads"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/views"
)

const anyPort = "127.0.0.1:0"

// failOnLog fails the test on whatever is logged to it.
type failOnLog struct{ testing.TB }

func (c failOnLog) Write(line []byte) (int, error) {
	c.Errorf("logged: %s", line)
	return len(line), nil
}

func start(t testing.TB, address string, speedup int) *Demo {
	t.Helper()
	d, err := Start(t.Context(), Listen(address), func(s *settings) {
		s.speedup = speedup
		s.log = slog.New(slog.NewTextHandler(failOnLog{t}, &slog.HandlerOptions{Level: slog.LevelWarn}))
	})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, d.Close()) })
	return d
}

func list[T domain.Row](t *testing.T, d *Demo, table *store.Table[T], q store.Query) []T {
	t.Helper()
	rows, err := table.List(t.Context(), d.Store, q)
	apptest.Check(t, err)
	return rows
}

// shows checks that each of the wanted traits is that of some row.
func shows[T domain.Row](t *testing.T, d *Demo, table *store.Table[T], trait func(T) string, wanted ...string) {
	t.Helper()
	seen := map[string]bool{}
	for _, row := range list(t, d, table, store.Query{}) {
		seen[trait(row)] = true
	}
	for _, want := range wanted {
		if !seen[want] {
			t.Errorf("no %T is %q; there are %v", *new(T), want, seen)
		}
	}
}

func status[T domain.Row](row T) string { return string(row.Base().Status) }

func pending(t *testing.T, d *Demo, agent string) []domain.Request {
	t.Helper()
	return list(t, d, store.Requests, store.Query{Agent: agent, Open: true})
}

func TestThePast(t *testing.T) {
	d := start(t, anyPort, 1)
	d.world.close() // so that the rows hold still
	apptest.Check(t, d.Refresh(t.Context()))

	t.Run("every screen has rows", func(t *testing.T) {
		listings := d.Session(apptest.Owner).Listings()
		if len(listings) < 9 {
			t.Fatalf("only %d listings", len(listings))
		}
		for _, listing := range listings {
			rows, err := listing.Print(t.Context(), io.Discard, store.Query{}, views.JSON)
			if err != nil || rows == 0 {
				t.Errorf("%s: %d rows, error %v", listing.Name, rows, err)
			}
		}
		client := agentlyleads.Client(d.world.account(agentlyleads.Provider.Service))
		if products, err := client.Products(t.Context(), agentlyleadsapi.Filter{}); len(products) != 12 {
			t.Errorf("%d products, error %v", len(products), err)
		}
	})

	t.Run("every state is on show", func(t *testing.T) {
		shows(t, d, store.Requests, status, string(domain.Pending), string(domain.Approved), string(domain.Rejected))
		shows(t, d, store.Agents, status, string(domain.Active), string(domain.Paused), string(domain.Revoked))
		shows(t, d, store.Agents, func(a domain.Agent) string { return a.Grade },
			"Excellent", "Good", "Fair", "Poor", "Very Poor")
		shows(t, d, store.Loans, func(l domain.Loan) string { return fmt.Sprint(l.Status, " ", l.Repaid) },
			"active 0", "active 850", "repaid 800", "defaulted 40")
		shows(t, d, store.Escrows, status, string(domain.Held), string(domain.Settled), string(domain.Refunded))
		shows(t, d, store.Tasks, func(k domain.Task) string { return string(k.Kind) + " " + string(k.Status) },
			"task submitted", "task working", "task completed", "task failed", "task cancelled",
			"run succeeded", "run failed")
		shows(t, d, store.Tasks, func(k domain.Task) string { return string(k.Side) }, "buyer", "seller")
		shows(t, d, store.Wallets, status, string(domain.SoftGate), string(domain.HardGate))
		gateTraits := func(g domain.Gate) string { return fmt.Sprint(g.Status, " ", g.Kind, " ", g.Blocked) }
		shows(t, d, store.Gates, gateTraits,
			"soft_gate total_spend false", "soft_gate session_spend false", "soft_gate model_limit:gpt-4o false",
			"hard_gate total_spend true", "hard_gate session_spend true", "hard_gate model_limit:gpt-4o false")
		shows(t, d, store.Journal, func(a domain.JournalEntry) string { return string(a.Kind) },
			"approve", "reject", "pause", "revoke", "settle", "refund", "top-up")
	})

	t.Run("history adds up", func(t *testing.T) {
		sums := map[string]domain.Amount{}
		for _, e := range list(t, d, store.Transactions, store.Query{}) {
			sums[e.Account+"/"+e.Wallet] = e.Amount.Add(sums[e.Account+"/"+e.Wallet].Or(domain.Zero))
			if e.Status != domain.Posted && (e.Account != agentsorAccount || e.Kind != domain.KindOpening) {
				t.Errorf("a row stands in for real ones: %+v", e)
			}
		}
		isMetered := func(w domain.Wallet) bool { return w.Kind == domain.KindMetered }
		funded := slices.DeleteFunc(list(t, d, store.Wallets, store.Query{}), isMetered)
		if len(funded) != 10 {
			t.Errorf("%d wallets, want 10", len(funded))
		}
		for _, w := range funded {
			if sum := sums[w.Account+"/"+w.ID]; !sum.Equal(w.Amount) {
				t.Errorf("%s/%s holds %s, but its history adds up to %s", w.Account, w.ID, w.Amount, sum)
			}
		}
	})

	t.Run("three agents need attention", func(t *testing.T) {
		spent := func(agent string, since, until time.Time) int64 {
			total := domain.Zero
			query := store.Query{Agent: agent, Since: since, Until: until, Text: "kind:spend"}
			for _, e := range list(t, d, store.Transactions, query) {
				total = total.Sub(e.Amount)
			}
			return total.Decimal().IntPart()
		}
		today := d.world.on(0, 0)
		lastWeek := d.world.on(7, 0)
		now := spent(crawler.id, today, time.Time{})
		if week := spent(crawler.id, lastWeek, today); week == 0 || now < 2*week {
			t.Errorf("the crawler spent %d today and %d in the week before", now, week)
		}
		left := balance(t, d, monitor.id)
		if week := spent(monitor.id, lastWeek, today); left <= 0 || left > 2*week/7 {
			t.Errorf("the monitor has %d left, and spends %d a week", left, week)
		}
		open := pending(t, d, scout.id)
		if len(open) != 2 || open[0].Item != open[1].Item || !open[0].Amount.Equal(open[1].Amount) {
			t.Errorf("scout's requests: %+v", open)
		}
	})

	t.Run("a hire and a tool purchase are held", func(t *testing.T) {
		shows(t, d, store.Requests, func(r domain.Request) string {
			return fmt.Sprint(r.Agent, " ", r.Kind, " ", r.Status, " ", r.IsHeld())
		}, "planner task pending true", "planner task approved true", "analyst purchase pending true")
	})

	t.Run("the coder has reached its cap, in dollars that are not real", func(t *testing.T) {
		shows(t, d, store.Requests, func(r domain.Request) string { return r.Agent + " " + r.Label() },
			"coder $5.00 more today")
		use := func(e domain.Transaction) string { return fmt.Sprint(e.Agent, " ", e.Model, " ", e.Priced) }
		shows(t, d, store.Transactions, use, "coder "+opus+" computed", "triage "+haiku+" computed")
		snapshot, err := d.Board.Engines.Monitor.ReadSnapshot(t.Context())
		apptest.Check(t, err)
		if snapshot.Hosted.HasAccounts || !snapshot.Builtin.Models.Amount.Above(domain.Whole(5)) {
			t.Errorf("the hosted totals are %+v, and the built-in ones %+v", snapshot.Hosted, snapshot.Builtin)
		}
	})

	t.Run("every open request can be approved", func(t *testing.T) {
		open := list(t, d, store.Requests, store.Query{Account: afgAccount, Open: true})
		if len(open) < 4 {
			t.Errorf("%d requests are open", len(open))
		}
		for _, request := range open {
			before := balance(t, d, request.Agent)
			apptest.Check(t, errOf(approvals.Approve(t.Context(), d.Executor.For(apptest.Owner), request)))
			apptest.Check(t, d.Refresh(t.Context(), afgAccount))
			if after := balance(t, d, request.Agent); !domain.Whole(before - after).Equal(request.Amount) {
				t.Errorf("approving %s took %s from %d to %d", request.Amount, request.Agent, before, after)
			}
		}
	})
}

func balance(t *testing.T, d *Demo, agent string) int64 {
	t.Helper()
	wallet, err := store.Wallets.Get(t.Context(), d.Store, afgAccount, agent)
	apptest.Check(t, err)
	return wallet.Amount.Decimal().IntPart()
}

func TestLiveAgents(t *testing.T) {
	d := start(t, anyPort, 10)
	ctx := t.Context()
	owner := d.Executor.For(apptest.Owner)
	next := func(t *testing.T, agent, after string) (request domain.Request) {
		apptest.Eventually(t, func() string {
			open := pending(t, d, agent)
			if len(open) != 1 || open[0].ID == after {
				return fmt.Sprintf("%s has no new request: %+v", agent, open)
			}
			request = open[0]
			return ""
		})
		return request
	}
	spends := func(t *testing.T, agent string, since time.Time, want int) {
		apptest.Eventually(t, func() string {
			query := store.Query{Agent: agent, Since: since, Text: "kind:spend"}
			if got := len(list(t, d, store.Transactions, query)); got < want {
				return fmt.Sprintf("%s has spent %d times, want %d", agent, got, want)
			}
			return ""
		})
	}
	agent := func(t *testing.T, id string) domain.Agent {
		row, err := store.Agents.Get(ctx, d.Store, afgAccount, id)
		apptest.Check(t, err)
		return row
	}

	t.Run("a fresh request appears", func(t *testing.T) { next(t, builder.id, "") })
	t.Run("approved, it carries on", func(t *testing.T) {
		request := next(t, buyer.id, "")
		since := time.Now().Truncate(time.Second)
		apptest.Check(t, errOf(approvals.Approve(ctx, owner, request)))
		spends(t, buyer.id, since, 3)
		next(t, buyer.id, request.ID)
	})
	for _, name := range []string{planner, analyst} {
		t.Run("approved, the held call of "+name+" goes through", func(t *testing.T) {
			request := next(t, name, "")
			apptest.Check(t, errOf(approvals.Approve(ctx, owner, request)))
			apptest.Eventually(t, func() string {
				paid := list(t, d, store.Transactions, store.Query{Agent: name, Text: "request:" + request.ID})
				if len(paid) != 1 || !paid[0].Amount.Neg().Equal(request.Amount) {
					return fmt.Sprintf("request %s has the rows %+v", request.ID, paid)
				}
				return ""
			})
		})
	}
	t.Run("with its cap raised, the coder carries on", func(t *testing.T) {
		calls := func() int { return len(list(t, d, store.Transactions, store.Query{Agent: coder})) }
		before := calls()
		for _, request := range pending(t, d, coder) { // there is none if midnight has passed since the start
			apptest.Check(t, errOf(approvals.Approve(ctx, owner, request)))
		}
		apptest.Eventually(t, func() string {
			if calls() < before+2 {
				return "the coder has not made two more calls"
			}
			return ""
		})
	})
	t.Run("rejected, it asks for less", func(t *testing.T) {
		request := next(t, linguist.id, "")
		apptest.Check(t, errOf(approvals.Reject(ctx, owner, request, "Too dear")))
		if again := next(t, linguist.id, request.ID); !request.Amount.Above(again.Amount) {
			t.Errorf("it asked for %s after %s", again.Amount, request.Amount)
		}
	})
	t.Run("revoked while waiting, it leaves quietly", func(t *testing.T) {
		apptest.Check(t, errOf(owner.Revoke(ctx, agent(t, builder.id))))
		apptest.Check(t, errOf(approvals.Reject(ctx, owner, next(t, builder.id, ""), "")))
	})
	t.Run("paused and resumed, it carries on", func(t *testing.T) {
		request := next(t, linguist.id, "")
		apptest.Check(t, errOf(owner.Pause(ctx, agent(t, linguist.id))))
		apptest.Check(t, errOf(approvals.Reject(ctx, owner, request, "")))
		spends(t, crawler.id, time.Now(), 4) // the others go on meanwhile
		apptest.Check(t, errOf(owner.Resume(ctx, agent(t, linguist.id))))
		next(t, linguist.id, request.ID)
	})
}

func TestTakenPortAndClose(t *testing.T) {
	taken, err := net.Listen("tcp", anyPort)
	apptest.Check(t, err)
	defer taken.Close()
	before := runtime.NumGoroutine()

	d := start(t, taken.Addr().String(), 10)
	if url, problem := d.RelayURL(); problem != "" || strings.HasSuffix(url, taken.Addr().String()) {
		t.Fatalf("the relay is at %s, with problem %q", url, problem)
	}
	apptest.Eventually(t, func() string {
		if len(pending(t, d, builder.id)) == 0 {
			return "no request has come through the relay"
		}
		return ""
	})

	apptest.Check(t, d.Close())
	if _, err := os.Stat(d.Dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the folder is still there: %v", err)
	}
	apptest.Eventually(t, func() string {
		if runtime.NumGoroutine() <= before {
			return ""
		}
		stacks := make([]byte, 1<<20)
		return "goroutines are left:\n" + string(stacks[:runtime.Stack(stacks, true)])
	})
}

func TestAbandonedStartLeavesNothing(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// The first line is logged at the first action of the simulated month.
	log := slog.New(slog.NewTextHandler(interrupter(cancel), nil))
	_, err := Start(ctx, Listen(anyPort), func(s *settings) { s.log = log })
	if left, _ := os.ReadDir(temp); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("error %v, and left behind: %v", err, left)
	}
}

type interrupter context.CancelFunc

func (cancel interrupter) Write(line []byte) (int, error) {
	cancel()
	return len(line), nil
}

func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		apptest.Check(b, start(b, anyPort, 1).Close())
	}
}
