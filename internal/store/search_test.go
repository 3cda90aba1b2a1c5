package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/search"
)

// history has words that are rare, common, and common only at one end or in the middle of each sort.
func history(n int) []domain.Transaction {
	rows := make([]domain.Transaction, n)
	for i := range rows {
		r := domain.Record{
			Account:     alpha.Name,
			ID:          strconv.Itoa(i),
			Agent:       fmt.Sprint("agent-", i%7),
			Status:      domain.Posted,
			Kind:        "spend",
			Description: "GPU hour",
			Amount:      domain.Whole(int64(i % 50)),
			At:          noon.Add(time.Duration(i/3) * time.Second),
		}
		switch {
		case i < n/3:
			r.Kind = "refund"
			r.Description = "Dataset"
		case i < 2*n/3 || i%997 == 0:
			r.Kind = "loan"
			r.Description = "Translation"
			r.Amount = domain.Whole(int64(20 + i%10))
		}
		if i%101 == 0 || i == n-1 {
			r.Account = beta.Name
			r.DisplayName = "Émile"
			r.Status = domain.Inferred
			r.Description = "say \"100%\" 東京都 \uFFFF"
		}
		if i == 7 {
			r.ID += "zq" // the end of the searched text
		}
		rows[i].Record = r
	}
	return rows
}

func TestTheHistoryIndexFindsWhatAScanFinds(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), Scratch: true, Accounts: []domain.Account{alpha, beta}})
	rows := history(3*search.FewRows + 1700)
	save(s, Transactions, rows...)
	rows[5].Description = "Reworded"
	save(s, Transactions, rows[5])
	write(s, func(tx *Tx) error { return Transactions.Delete(ctx, tx, beta.Name, "101") })
	scan := &handle{db: s.db, accounts: s.accounts, now: s.now} // the same store, with no planner

	queries := []Query{
		{Agent: "agent-3"},
		{Agent: "Émile"},
		{Account: beta.Name},
		{Account: alpha.Name, Text: "dataset", Since: noon.Add(time.Minute)},
	}
	for _, text := range []string{
		"dataset",
		"GPU",
		"translation",
		"kind:l",
		"ÉMILE",
		`"100%"`,
		"東京都",
		"東",
		"\uFFFF",
		"reworded",
		"agent:émi",
		"account:bet",
		"kind:ref nt-3",
		"a",
		"zq",
		"q",
		"status:i",
		"transl 77",
		"gpu agent:",
	} {
		queries = append(queries, Query{Text: text})
	}
	absent := len(queries) // the queries from here on match nothing
	for _, text := range []string{"xylophone", "dataset gpu", "qz", "'\x00\xff\" NOT * ^"} {
		queries = append(queries, Query{Text: text})
	}
	sorts := [2][]Field{{At, DisplayName}, {Kind, Size}} // each query takes half, to stay quick
	for i, q := range queries {
		want := must(Transactions.Count(ctx, scan, q, len(rows)))
		if got := must(Transactions.Count(ctx, s, q, len(rows))); got != want || (want == 0) != (i >= absent) {
			t.Errorf("%+v: counted %d, a scan %d", q, got, want)
		}
		for _, q.Sort = range sorts[i%2] {
			for _, at := range []Position{{Reach: 20}, {Reach: 20, Seq: search.FewRows + 400}, {Reach: 20, End: true}} {
				got := must(Transactions.Window(ctx, s, q, at))
				want := must(Transactions.Window(ctx, scan, q, at))
				samePlace := got.Index == want.Index && got.AtStart == want.AtStart && got.AtEnd == want.AtEnd
				if !slices.Equal(ids(got.Rows), ids(want.Rows)) || !samePlace {
					t.Fatalf("%+v at %+v: got %v, want %v", q, at, ids(got.Rows), ids(want.Rows))
				}
			}
		}
		if got := must(Transactions.Count(ctx, s, q, 30)); got != min(want, 30) {
			t.Errorf("%+v: counted %d up to 30, of %d", q, got, want)
		}
	}
	// A read that spans several batches of a scan, or a cluster and the rest, neither skips nor repeats a row.
	for _, q := range []Query{
		{Text: "gpu", Sort: DisplayName},
		{Text: "dataset"},
		{Text: "translation", Sort: Size},
		{Text: "translation", Reverse: true},
	} {
		want := must(Transactions.List(ctx, scan, q))
		for _, limit := range []int{300, len(rows)} {
			got := must(Transactions.First(ctx, s, q, limit))
			if !slices.Equal(ids(got), ids(want[:min(limit, len(want))])) {
				t.Errorf("%+v: the first %d rows differ from a scan's", q, limit)
			}
		}
		if got := streamed(s, Transactions, q, func(domain.Transaction) {}); !slices.Equal(ids(got), ids(want)) {
			t.Errorf("%+v: the %d streamed rows are not the list", q, len(got))
		}
	}
	var indexed int
	must(0, s.queryRow(ctx, "SELECT COUNT(*) FROM entries_text WHERE entries_text MATCH 'gpu'", nil, &indexed))
	if indexed < len(rows)/4 {
		t.Errorf("only %d rows are in the index", indexed)
	}

	// An index query that is too long to list gives way to a scan.
	usual := search.MaxIndexRows
	search.MaxIndexRows = 1000
	q := Query{Text: "dataset e", Sort: Kind, Reverse: true}
	got := must(Transactions.First(ctx, s, q, 20))
	search.MaxIndexRows = usual
	if !slices.Equal(ids(got), ids(must(Transactions.First(ctx, scan, q, 20)))) {
		t.Errorf("with no index to follow it found %v", ids(got))
	}

	// The cached candidates of a filter do not outlive a change.
	rare := Query{Text: "reworded"}
	must(Transactions.First(ctx, s, rare, 5))
	rows[6].Description = "Reworded too"
	save(s, Transactions, rows[6])
	if got := ids(must(Transactions.First(ctx, s, rare, 5))); !slices.Equal(got, []string{"6", "5"}) {
		t.Errorf("after a change the filter finds %v, want 6 and 5", got)
	}
}

func TestALongReadCanBeCancelled(t *testing.T) {
	s := open(t, newDatabase(t))
	brief, cancel := context.WithTimeout(ctx, 20*time.Millisecond)
	defer cancel()
	const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n WHERE i = 0"
	_, err := s.count(brief, endless, nil, 1)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v", err)
	}
	must(Transactions.Count(ctx, s, Query{Text: "after"}, 1))
}
