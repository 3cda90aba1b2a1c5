package faults

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/store"
)

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// bug stands for a mistake in Bursar.
type bug struct {
	// network comes between an instance and the network.
	network func(http.RoundTripper) http.RoundTripper
	// relay takes the place of an instance's relay.
	relay func(*world, *instance, *httptest.ResponseRecorder, *http.Request)
}

// onError returns a bug that does something of its own when a write to the route gets no answer.
func onError(route string, then func(http.RoundTripper, *http.Request) (*http.Response, error)) bug {
	return bug{network: func(network http.RoundTripper) http.RoundTripper {
		return transport(func(r *http.Request) (*http.Response, error) {
			if r.Method == http.MethodGet || !strings.HasSuffix(r.URL.Path, route) {
				return network.RoundTrip(r)
			}
			body := must(io.ReadAll(r.Body))
			r.Body = io.NopCloser(bytes.NewReader(body))
			response, err := network.RoundTrip(r)
			if err == nil {
				return response, nil
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
			return then(network, r)
		})
	}}
}

// afterCall returns a bug that changes the store after each call to the relay.
func afterCall(change func(*world, *store.Tx) error) bug {
	return bug{relay: func(w *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
		in.Relay.ServeHTTP(answer, r)
		check(w.store().Write(w.ctx, func(tx *store.Tx) error { return change(w, tx) }))
	}}
}

// rewrite returns a bug that keeps changing the rows of a table. change reports whether it has changed one.
func rewrite[T domain.Row](table *store.Table[T], account string, change func(*T) bool) bug {
	return afterCall(func(w *world, tx *store.Tx) error {
		for _, row := range must(table.List(w.ctx, tx, store.Query{Account: account})) {
			if change(&row) {
				check(table.Save(w.ctx, tx, row))
			}
		}
		return nil
	})
}

// takenForApproved returns a bug that lets a call through whose request has another status.
func takenForApproved(status domain.Status) bug {
	return bug{relay: func(w *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
		approve := func(request *domain.Request) {
			request.Status = domain.Approved
			request.Joinable = true
			request.DecidedAt = w.now
		}
		if in.turn != nil && in.turn.try != nil {
			if held := in.turn.try.order.oldest(status); held != nil {
				check(w.store().Write(w.ctx, func(tx *store.Tx) error {
					return store.Requests.Update(w.ctx, tx, held.order.account, held.shown.ID, approve)
				}))
			}
		}
		in.Relay.ServeHTTP(answer, r)
	}}
}

// withoutLimit returns a bug that overlooks one of the stored limits.
func withoutLimit(key domain.LimitKey) bug {
	return rewrite(store.Limits, domain.AllAccounts, func(limits *domain.Limits) bool {
		limits.Amounts[key] = domain.Amount{}
		return true
	})
}

// withExtraRows returns a bug that books more rows beside the first purchase of a tool.
func withExtraRows(rows func(purchase domain.Transaction) []domain.Transaction) bug {
	return afterCall(func(w *world, tx *store.Tx) error {
		history := must(store.Transactions.List(w.ctx, tx, store.Query{Account: tools, Reverse: true}))
		at := slices.IndexFunc(history, func(row domain.Transaction) bool { return row.Kind == domain.KindPurchase })
		if at < 0 {
			return nil
		}
		for i, row := range rows(history[at]) {
			row.ID = fmt.Sprint("extra/", i)
			row.Seq = 0
			row.ListedID = ""
			row.Unmatched = false
			must(store.Transactions.Add(w.ctx, tx, row))
		}
		return nil
	})
}

func inferredRow(like domain.Transaction, amount domain.Amount) domain.Transaction {
	row := domain.Transaction{Record: like.Record, Wallet: like.Wallet}
	row.Kind = domain.KindUnseen
	row.Amount = amount
	return row
}

// deaf is the context of a try, which does not end once that has been held.
type deaf struct {
	context.Context
	try *try
}

func (d deaf) Done() <-chan struct{} {
	if done := d.Context.Done(); !d.try.held {
		return done
	}
	return nil
}

func (d deaf) Err() error {
	if d.try.held {
		return nil
	}
	return d.Context.Err()
}

// breakage is a bug, and how the simulation names what it then finds.
type breakage struct {
	name   string
	tamper bug
	caught string
}

func pretend(route string, status int, body string) bug {
	return onError(route, func(_ http.RoundTripper, r *http.Request) (*http.Response, error) {
		return fault{status: status, body: body}.answer(r)
	})
}

var brokenDecisions = []breakage{
	{"an executor that resends", onError("/approve", http.RoundTripper.RoundTrip), "sent twice: entry"},
	{"a relay that resends", onError("/spend", http.RoundTripper.RoundTrip), "sent twice: a spend"},
	{
		"silence taken for success",
		pretend("/approve", http.StatusOK, `{"ok":true,"status":"approved"}`),
		"acknowledged but not done",
	},
	{
		"silence taken for failure",
		pretend("/repay", http.StatusBadRequest, `{"error":"no"}`),
		"reported as failed, but it happened",
	},
}

var brokenApprovals = []breakage{
	{"a hire that is resent", onError("/tasks", http.RoundTripper.RoundTrip), "sent twice: one call"},
	{
		"a lost purchase taken for refused",
		pretend("/purchase", http.StatusBadRequest, `{"error":"no"}`),
		"reported as failed, but it happened",
	},
	{
		"an approval that is not used up",
		rewrite(store.Requests, market, func(request *domain.Request) bool {
			request.Joinable = request.Joinable || request.Status == domain.Approved
			return true
		}),
		"passed twice",
	},
	{
		"an approval that is forgotten",
		rewrite(store.Requests, market, func(request *domain.Request) bool {
			request.Joinable = request.Joinable && request.Status != domain.Approved
			return true
		}),
		"approved, but not let through",
	},
	{"a pending call let through", takenForApproved(domain.Pending), "passed though pending"},
	{"a rejected call let through", takenForApproved(domain.Rejected), "passed though rejected"},
	{"a withdrawn call let through", takenForApproved(domain.Withdrawn), "passed though withdrawn"},
	{
		"a relay that misses a hang-up",
		bug{relay: func(_ *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
			if in.turn != nil && in.turn.try != nil {
				r = r.WithContext(deaf{r.Context(), in.turn.try})
			}
			in.Relay.ServeHTTP(answer, r)
		}},
		"a caller that has hung up",
	},
	{
		"one person taken for two",
		bug{relay: func(_ *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
			in.SetTeam(config.SSH{})
			in.Relay.ServeHTTP(answer, r)
		}},
		"approved by one person",
	},
}

var brokenKeys = []breakage{
	{
		"a pause that does not last",
		rewrite(store.Agents, domain.AllAccounts, func(agent *domain.Agent) bool {
			agent.Status = domain.Active
			return true
		}),
		"forwarded for a paused agent",
	},
	{
		"a withdrawn key that works",
		rewrite(store.Keys, domain.AllAccounts, func(key *domain.Key) bool {
			key.Status = domain.Active
			return true
		}),
		"forwarded for a withdrawn key",
	},
	{
		"a key that is passed on",
		bug{relay: func(_ *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
			r.Header.Set("User-Agent", r.Header.Get("Authorization"))
			in.Relay.ServeHTTP(answer, r)
		}},
		"a Bursar key is on the wire",
	},
	{
		"a quoted credential that is passed back",
		bug{relay: func(w *world, in *instance, answer *httptest.ResponseRecorder, r *http.Request) {
			in.Relay.ServeHTTP(answer, r)
			quoting := strings.ReplaceAll(answer.Body.String(), "[secret]", w.services[tools].OwnerSecret())
			answer.Body = bytes.NewBufferString(quoting)
		}},
		"a real credential is in the answer",
	},
}

var brokenLimits = []breakage{
	{"no ask_above", withoutLimit(domain.AskAbove), "passed without asking"},
	{"no deny_above", withoutLimit(domain.DenyAbove), "past deny_above"},
	{"no daily cap", withoutLimit(domain.DailyCap), "past its cap"},
	{
		"a lost spend that does not count",
		rewrite(store.Attempts, "", func(attempt *domain.Attempt) bool {
			counted := attempt.Unbooked
			attempt.Unbooked = false
			return counted
		}),
		"past its cap",
	},
	{
		"an allowance without end",
		rewrite(store.Allowances, "", func(a *domain.Allowance) bool {
			a.Used = domain.Zero
			a.Until = a.Until.AddDate(1, 0, 0)
			return true
		}),
		"past its allowance",
	},
}

var brokenHistory = []breakage{
	{
		"a row without its approver",
		rewrite(store.Transactions, market, func(row *domain.Transaction) bool {
			named := row.ApprovedBy != ""
			row.ApprovedBy = ""
			return named
		}),
		"no row of its own",
	},
	{
		"a duplicate with an inferred row to make up for it",
		withExtraRows(func(purchase domain.Transaction) []domain.Transaction {
			return []domain.Transaction{purchase, inferredRow(purchase, purchase.Amount.Neg())}
		}),
		"booked twice",
	},
	{
		"inferred rows that cancel out",
		withExtraRows(func(purchase domain.Transaction) []domain.Transaction {
			amount := purchase.Amount
			return []domain.Transaction{inferredRow(purchase, amount), inferredRow(purchase, amount.Neg())}
		}),
		"inferred without need",
	},
	{
		"a lost purchase put down to a request that was never made",
		rewrite(store.Attempts, tools, func(attempt *domain.Attempt) bool {
			attempt.RequestID = "h0"
			return attempt.Unbooked
		}),
		"attributed to a call that was not made",
	},
}

func TestABrokenBursarIsCaught(t *testing.T) {
	expect := func(m mix, faulted int, breakages []breakage) {
		for _, b := range breakages {
			t.Run(b.name, func(t *testing.T) {
				t.Parallel()
				w := newWorld(t, m, *firstSeed)
				w.tamper = b.tamper
				if err := simulate(w, faulted); err == nil || !strings.Contains(err.Error(), b.caught) {
					t.Fatalf("got %v, want %q", err, b.caught)
				}
			})
		}
	}
	expect(decisionsMix(), 5*perWorld, brokenDecisions)
	expect(gateMix(), 5*perWorld, slices.Concat(brokenApprovals, brokenKeys, brokenLimits))
	expect(gateMix(), perWorld/5, brokenHistory) // these show at the end, however soon that is
}
