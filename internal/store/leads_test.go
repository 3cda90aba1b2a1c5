package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"bursar/internal/fleet"
)

// history has words that are rare, common, and common only at one end of each sort.
func history(n int) []fleet.Entry {
	rows := make([]fleet.Entry, n)
	for i := range rows {
		r := fleet.Record{
			Account: alpha.Name, ID: strconv.Itoa(i), Agent: fmt.Sprint("agent-", i%7), Kind: "spend", Description: "GPU hour",
			Amount: fleet.Whole(int64(i % 50)), At: noon.Add(time.Duration(i/3) * time.Second),
		}
		if i < n/2 {
			r.Kind, r.Description = "refund", "Dataset"
		}
		if i%101 == 0 || i == n-1 {
			r.Account, r.Who, r.Description = beta.Name, "Émile", `say "100%" 東京都`
		}
		rows[i].Record = r
	}
	return rows
}

func TestTheHistoryIndexFindsWhatAScanFinds(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), Scratch: true, Accounts: []fleet.Account{alpha, beta}})
	rows := history(2*firstBudget + 700)
	save(s, Entries, rows...)
	rows[5].Description = "Reworded"
	save(s, Entries, rows[5])
	write(s, func(tx *Tx) error { return Entries.Delete(ctx, tx, beta.Name, "101") })
	scan := &session{db: s.db, accounts: s.accounts, now: s.now}

	queries := []Query{{Agent: "agent-3"}, {Agent: "Émile"}, {Account: beta.Name}, {Account: alpha.Name, Text: "dataset", Since: noon.Add(time.Minute)}}
	for _, text := range []string{"dataset", "GPU", "ÉMILE", `"100%"`, "東京都", "東", "reworded", "agent:émi", "account:bet", "kind:ref nt-3", "a"} {
		queries = append(queries, Query{Text: text})
	}
	absent := len(queries)
	queries = append(queries, Query{Text: "xylophone"}, Query{Text: "dataset gpu"}, Query{Text: "'\x00\xff\" NOT * ^"})
	for i, q := range queries {
		want := must(Entries.Count(ctx, scan, q, len(rows)))
		if got := must(Entries.Count(ctx, s, q, len(rows))); got != want || (want == 0) != (i >= absent) {
			t.Errorf("%+v: counted %d, a scan %d", q, got, want)
		}
		for _, q.Sort = range []Field{At, Who, Kind, Size}[i%2*2:][:2] { // half the sorts each, to stay quick
			for _, at := range []Place{{Reach: 20}, {Reach: 20, Seq: firstBudget + 400}, {Reach: 20, End: true}} {
				got, want := must(Entries.Window(ctx, s, q, at)), must(Entries.Window(ctx, scan, q, at))
				if !slices.Equal(ids(got.Rows), ids(want.Rows)) || got.Index != want.Index || got.AtStart != want.AtStart || got.AtEnd != want.AtEnd {
					t.Fatalf("%+v at %+v: got %v, want %v", q, at, ids(got.Rows), ids(want.Rows))
				}
			}
		}
	}
	// One read that spans several stretches of the walk must neither skip nor repeat a row at their edges.
	long := Query{Text: "a", Sort: Who}
	if got := must(Entries.First(ctx, s, long, firstBudget+50)); !slices.Equal(ids(got), ids(must(Entries.First(ctx, scan, long, firstBudget+50)))) {
		t.Errorf("%d rows differ from a scan's", len(got))
	}
	q := Query{Text: "dataset", Sort: Size}
	if got := streamed(s, Entries, q, func(fleet.Entry) {}); !slices.Equal(ids(got), ids(must(Entries.List(ctx, scan, q)))) {
		t.Errorf("the %d streamed rows are not the list", len(got))
	}
	var indexed int
	if must(0, s.one(ctx, "SELECT COUNT(*) FROM entries_text WHERE entries_text MATCH 'gpu'", nil, &indexed)); indexed < len(rows)/3 {
		t.Errorf("only %d rows are in the index", indexed)
	}
}

func TestALongReadCanBeCancelled(t *testing.T) {
	s := open(t, newDatabase(t))
	brief, cancel := context.WithTimeout(ctx, 20*time.Millisecond)
	defer cancel()
	_, err := s.count(brief, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n WHERE i = 0", nil, 1)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v", err)
	}
	must(Entries.Count(ctx, s, Query{Text: "after"}, 1))
}
