package store

import (
	"context"
	"database/sql"
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"bursar/internal/domain"
)

// These tests are about the SQLite backend alone.

func TestEveryFileIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	dir := filepath.Join(t.TempDir(), "data")
	s := open(t, Options{Dir: dir, Accounts: []domain.Account{alpha}})
	save(s, Requests, request("1"))
	must(s.Holder(ctx))
	must(0, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if mode := must(must(entry, err).Info()).Mode(); mode.Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, mode)
		}
		return nil
	}))
}

// planRecorder notes the plan of each query before running it.
type planRecorder struct {
	querier
	steps []string
}

func (p *planRecorder) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	h := &handle{db: p.querier}
	must(0, h.forEachRow(ctx, "EXPLAIN QUERY PLAN "+query, args, func(rows *sql.Rows) error {
		var step string
		err := rows.Scan(new(int), new(int), new(int), &step)
		p.steps = append(p.steps, step)
		return err
	}))
	return p.querier.QueryContext(ctx, query, args...)
}

func TestFrequentQueriesUseAnIndex(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), Scratch: true, Accounts: []domain.Account{alpha, beta}})
	row := request("1")
	save(s, Requests, row)
	save(s, Transactions, domain.Transaction{Record: row.Record})
	save(s, Gates, domain.Gate{Record: row.Record})
	p := &planRecorder{querier: s.db}
	r := &handle{db: p, accounts: s.accounts, now: s.now}
	place := Position{Seq: 1, Reach: 50}
	// uses checks the plans of the queries that its other arguments ran.
	uses := func(index string, _ ...any) {
		t.Helper()
		plan := strings.Join(p.steps, "; ")
		if !strings.Contains(plan, index) || strings.Contains(plan, "TEMP B-TREE") {
			t.Errorf("want %s and no sorting: %s", index, plan)
		}
		p.steps = nil
	}
	for sort, index := range map[Field]string{"": "time", DisplayName: "who", Kind: "kind", Size: "size"} {
		uses("SEARCH entries USING INDEX entries_by_"+index,
			must(Transactions.Window(ctx, r, Query{Sort: sort}, place)))
		uses("SEARCH gates USING INDEX gates_by_"+index,
			must(Gates.Window(ctx, r, Query{Sort: sort, Account: "alpha"}, place)))
	}
	onlyOpen := Query{Open: true}
	by := func(field Field, onlyOpen bool) Query {
		return Query{Account: "alpha", Match: Match{field: "x"}, Open: onlyOpen}
	}
	uses("approvals_by_urgency (urgent=?", must(Requests.Window(ctx, r, onlyOpen, place)))
	uses("approvals_by_agent (account=? AND agent=? AND urgent=?", must(Requests.Count(ctx, r, by(Agent, true), 100)))
	uses("attempts_by_agent (account=? AND agent=?", must(Attempts.List(ctx, r, by(Agent, false))))
	uses("attempts_in_flight", must(Attempts.List(ctx, r, onlyOpen)))
	uses("attempts_in_flight", must(r.AttemptsInFlight(ctx, "alpha")))
	uses("attempts_unbooked (at>?)", must(r.UnbookedAttempts(ctx, "alpha", "x", s.now())))
	uses("entries_unmatched (account=? AND wallet=?)", must(r.Unmatched(ctx, "alpha", "x")))
	uses("entries_unmatched (account=? AND wallet=?)", must(r.OldestUnmatched(ctx, "alpha", "x")))
	uses("entries_by_listed_id (account=? AND listed_id=?)", must(r.FindListed(ctx, "alpha", "x")))
	uses("approvals_joinable (call_digest=?)", must(r.RequestToJoin(ctx, "alpha", "x")))
	uses("attempts_by_service_id (service_id=?)", must(AttemptThatMade(ctx, r, "alpha", "x")))
	r.accounts[0].Traits.AgentWallets = true
	spender := Spender{Agent: "x", Accounts: []string{"alpha", "beta"}}
	for _, index := range []string{
		"spending_1 (account=? AND wallet=? AND starts>?)",
		"agent_spending_1 (account=? AND agent=? AND starts>?)",
		"attempts_in_flight",
		"attempts_unbooked (at>?)",
		"journal_by_urgency (urgent=?)",
		"approvals_joinable",
	} {
		uses(index, must(UsageOf(ctx, r, spender, s.now())))
	}
	uses("entries_by_wallet (account=? AND wallet=?", must(Transactions.First(ctx, r, by(Wallet, false), 5)))
	uses("(account=? AND id=?)", must(Transactions.Find(ctx, r, "alpha", "1")))
	uses("escrows_unconfirmed", must(r.UnsettledEscrows(ctx, "alpha")))
	uses("escrows_by_urgency", must(Escrows.Window(ctx, r, Query{}, place)))
	uses("loans_by_urgency", must(Loans.Window(ctx, r, Query{}, place)))
	uses("tasks_by_urgency", must(Tasks.Window(ctx, r, Query{}, place)))
	uses("tasks_by_escrow (account=? AND escrow_id=?", must(Tasks.List(ctx, r, by(EscrowID, false))))
	uses("journal_by_urgency (urgent=?", must(Journal.List(ctx, r, onlyOpen)))
	uses("journal_by_subject (account=? AND subject=?", must(Journal.List(ctx, r, by(Subject, true))))
	uses("sources_by_due", must(r.Due(ctx, "alpha", 16)), must(r.NextDue(ctx, "alpha")))
	_, err := r.KeyOwner(ctx, "alpha", "key")
	uses("agent_keys_by_hash", err)
}
