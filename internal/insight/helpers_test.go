package insight

import (
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// world is a store with a clock that the test moves.
type world struct {
	testing.TB
	*store.Store
	analyst *Analyst
	now     time.Time
	rows    int
	caps    []rules.CapUse // of every agent that calls models
}

func newWorld(t testing.TB) *world {
	w := &world{TB: t, now: time.Date(2026, 3, 10, 11, 59, 0, 0, time.UTC)}
	w.Store = must(store.Open(t.Context(), store.Options{
		Dir:     t.TempDir(),
		Scratch: true,
		Now:     func() time.Time { return w.now },
		Accounts: []domain.Account{
			{Name: "afg", Service: "afg"},
			{Name: "own", Service: "afg", Builtin: true},
			{Name: "market", Service: "agentsor", Traits: domain.Traits{ListsEverySpend: true}},
			{Name: "claude", Service: "anthropic", Traits: modelTraits},
			{Name: "gpt", Service: "openai", Traits: modelTraits},
		},
	}))
	t.Cleanup(func() { _ = w.Close() })
	w.analyst = New(w.Store, time.UTC)
	return w
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func amount(text string) domain.Amount { return must(domain.ParseAmount(text)) }

func (w *world) equal(what string, got any, want string) {
	w.Helper()
	if text := fmt.Sprint(got); text != want {
		w.Errorf("%s is %q, want %q", what, text, want)
	}
}

func (w *world) record(agent string, status domain.Status, credits string, ago time.Duration) domain.Record {
	w.rows++
	return domain.Record{
		Account: "afg",
		ID:      fmt.Sprint(w.rows),
		Agent:   agent,
		Status:  status,
		Amount:  amount(credits),
		Unit:    domain.Credits,
		At:      w.now.Add(-ago),
	}
}

func (w *world) transaction(agent string, kind domain.Kind, credits string, ago time.Duration) domain.Transaction {
	transaction := domain.Transaction{Record: w.record(agent, domain.Posted, credits, ago), Wallet: agent}
	transaction.Kind = kind
	return transaction
}

func (w *world) spend(agent, credits string, ago time.Duration) domain.Transaction {
	return w.transaction(agent, domain.KindSpend, credits, ago)
}

func add[T domain.Row](w *world, table *store.Table[T], rows ...T) {
	must(0, w.Write(w.Context(), func(tx *store.Tx) error {
		for _, row := range rows {
			must(table.Add(w.Context(), tx, row))
		}
		return nil
	}))
}

// steady has an agent spend the same an hour ago and on each of the days before.
func (w *world) steady(agent, credits string, days int) {
	for i := range days {
		add(w, store.Transactions, w.spend(agent, "-"+credits, time.Hour+time.Duration(i)*day))
	}
}

func (w *world) wallet(agent, balance string) domain.Wallet {
	wallet := domain.Wallet{Record: w.record(agent, domain.Active, balance, 0)}
	wallet.ID = agent
	wallet.Kind = domain.KindAvailable
	return wallet
}

func (w *world) request(
	agent string,
	status domain.Status,
	credits, item, link string,
	ago time.Duration,
) domain.Request {
	a := domain.Request{Record: w.record(agent, status, credits, ago), Purchase: domain.Purchase{Item: item, URL: link}}
	if !a.Open() {
		a.DecidedAt = a.At
	}
	add(w, store.Requests, a)
	return must(store.Requests.Get(w.Context(), w.Store, a.Account, a.ID))
}

func (w *world) spending() *Spending { return must(w.analyst.Spending(w.Context())) }

func (w *world) concerns() string {
	var lines []string
	state := must(ReadState(w.Context(), w.Store, w.capsOf))
	for _, c := range must(w.analyst.Report(w.Context(), state)).Concerns {
		lines = append(lines, fmt.Sprintf("%s %s %s: %s", c.Kind, c.Agent, c.Amount, c.Description))
	}
	return strings.Join(lines, "\n")
}
