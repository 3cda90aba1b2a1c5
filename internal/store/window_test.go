package store

import (
	"cmp"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"bursar/internal/domain"
)

func drawRequest(t *rapid.T, id string) domain.Request {
	pick := func(values ...string) string { return rapid.SampledFrom(values).Draw(t, "value") }
	row := request(id)
	row.Account = pick("alpha", "beta")
	row.DisplayName = pick("", "a", "b")
	row.Kind = domain.Kind(pick("a", "b"))
	row.Status = domain.Status(pick(string(domain.Pending), string(domain.Approved)))
	row.At = noon.Add(time.Duration(rapid.IntRange(0, 2).Draw(t, "at")) * time.Second)
	row.Amount, _ = domain.ParseAmount(pick("", "-5", "0", "0.000045", "9", "10"))
	return row
}

// ordering is the documented order, written without the store.
func ordering(q Query) func(a, b domain.Request) int {
	return func(a, b domain.Request) int {
		age := cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Seq, b.Seq))
		result := map[Field]int{
			"":          -cmp.Or(cmp.Compare(a.Status, b.Status), age), // pending sorts after approved
			At:          -age,
			Size:        -cmp.Or(cmp.Compare(a.Amount.Rank(), b.Amount.Rank()), age),
			DisplayName: cmp.Or(cmp.Compare(a.DisplayName, b.DisplayName), age),
			Kind:        cmp.Or(cmp.Compare(a.Kind, b.Kind), age),
			Status:      cmp.Or(cmp.Compare(a.Status, b.Status), age),
			Account:     cmp.Or(cmp.Compare(a.Account, b.Account), age),
		}[q.Sort]
		if q.Reverse {
			return -result
		}
		return result
	}
}

func streamed[T domain.Row](s *Store, table *Table[T], q Query, each func(T)) (rows []T) {
	for row, err := range table.Stream(ctx, s, q) {
		rows = append(rows, must(row, err))
		each(row)
	}
	return rows
}

func TestWindowsAreSlicesOfTheSortedList(t *testing.T) {
	s := open(t, newDatabase(t))
	rapid.Check(t, func(t *rapid.T) {
		var all []domain.Request
		write(s, func(tx *Tx) error {
			_, err := tx.exec(ctx, "DELETE FROM approvals")
			return err
		})
		for i := range rapid.IntRange(1, 14).Draw(t, "rows") {
			all = append(all, drawRequest(t, strconv.Itoa(i)))
			all[i].Seq = int64(i + 1)
		}
		save(s, Requests, all...)
		q := Query{
			Sort:    rapid.SampledFrom([]Field{"", At, Size, DisplayName, Kind, Status, Account}).Draw(t, "sort"),
			Reverse: rapid.Bool().Draw(t, "reverse"),
			Open:    rapid.Bool().Draw(t, "open"),
		}
		reach := rapid.IntRange(1, 4).Draw(t, "reach")
		check := func(anchors []domain.Request) {
			list := slices.SortedFunc(slices.Values(all), ordering(q))
			list = slices.DeleteFunc(list, func(a domain.Request) bool { return q.Open && !a.Open() })
			if got := ids(streamed(s, Requests, q, func(domain.Request) {})); !slices.Equal(got, ids(list)) {
				t.Fatalf("streamed %v, want %v", got, ids(list))
			}
			places := map[Position]int{{Reach: reach}: 0, {Reach: reach, End: true}: len(list)}
			for _, anchor := range anchors {
				places[Position{Seq: anchor.Seq, Reach: reach}], _ = slices.BinarySearchFunc(list, anchor, ordering(q))
			}
			for place, at := range places {
				from, to := max(at-reach, 0), min(at+reach, len(list))
				w := must(Requests.Window(ctx, s, q, place))
				if !slices.Equal(ids(w.Rows), ids(list[from:to])) || w.Index != max(min(at, len(list)-1)-from, 0) ||
					w.AtStart != (at < reach) || w.AtEnd != (at+reach > len(list)) {
					t.Fatalf("%+v of %v is %v at %d (start %t, end %t)",
						place, ids(list), ids(w.Rows), w.Index, w.AtStart, w.AtEnd)
				}
			}
		}
		check(all)

		i := rapid.IntRange(0, len(all)-1).Draw(t, "changed")
		moved := drawRequest(t, all[i].ID)
		moved.Account, moved.Seq = all[i].Account, all[i].Seq
		all[i] = moved
		save(s, Requests, moved)
		check(all[i : i+1])

		write(s, func(tx *Tx) error { return Requests.Delete(ctx, tx, moved.Account, moved.ID) })
		all = slices.Delete(all, i, i+1)
		if q.Sort == Account {
			moved.Account += " " // a deleted row's place is after its account's rows
		}
		check([]domain.Request{moved})
	})
}

func TestAStreamGivesEachRowOnceWhileRowsMove(t *testing.T) {
	s := open(t, newDatabase(t))
	all := make([]domain.Request, 2*streamBatch+50)
	for i := range all {
		all[i] = request(strconv.Itoa(i))
	}
	save(s, Requests, all...)
	for _, sort := range []Field{"", At, Size, DisplayName} {
		want := ids(all)
		if sort != DisplayName {
			slices.Reverse(want)
		}
		if got := ids(streamed(s, Requests, Query{Sort: sort}, func(domain.Request) {})); !slices.Equal(got, want) {
			t.Errorf("sort %q: %d rows out of order", sort, len(got))
		}
	}
	got := ids(streamed(s, Requests, Query{}, func(row domain.Request) {
		if row.Seq%500 == 0 {
			early := all[row.Seq/500]
			row.Status = domain.Approved   // moves it to the end
			early.At = noon.Add(time.Hour) // moves it to the start
			save(s, Requests, row, early, request("new "+row.ID))
		}
	}))
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(ids(all)))) {
		t.Errorf("%d rows, want each of %d once", len(got), len(all))
	}
}
