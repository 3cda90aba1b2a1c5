//go:build linux

package bench

import (
	"database/sql"
	"path/filepath"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
	"bursar/internal/test/apptest"
)

// BenchmarkFilter times what History reads for a typed filter, a window and its count, against a LIKE scan.
// It reports the slowest of the list's start, middle and end: newest first, and in the worst other sort.
func BenchmarkFilter(b *testing.B) {
	const (
		reach      = 2 * height
		countLimit = 10_000
	)
	atEachSize(b, func(b *testing.B, rows int) {
		dir := history(b, rows)
		s := open(b, configFor(b, closedURL(), ""), dir).Store
		db, err := sql.Open("sqlite", filepath.Join(dir, store.FileName))
		apptest.Check(b, err)
		defer db.Close()
		scan := func() {
			const query = "SELECT COUNT(*) FROM entries WHERE search LIKE ?"
			apptest.Check(b, db.QueryRowContext(b.Context(), query, "%"+storetest.Absent+"%").Scan(new(int)))
		}
		show := func(q store.Query, at store.Position) {
			w, err := store.Transactions.Window(b.Context(), s, q, at)
			if err == nil && (!w.AtStart || !w.AtEnd) {
				_, err = store.Transactions.Count(b.Context(), s, q, countLimit)
			}
			apptest.Check(b, err)
		}
		sorts := []store.Field{store.At, store.DisplayName, store.Kind, store.Size}
		places := []store.Position{{Reach: reach}, {Reach: reach, Seq: int64(rows / 2)}, {Reach: reach, End: true}}
		for _, text := range []string{
			storetest.Absent, storetest.Rare, storetest.Common, storetest.Agent(123),
			"scout", string(domain.KindPurchase), string(domain.KindSpend),
			"zq", "77", "z", "e", "gpu 77", "dataset gpu", "kind:p",
		} {
			b.Run(text, func(b *testing.B) {
				var baseline []time.Duration
				times := make([][]time.Duration, len(sorts)*len(places))
				for b.Loop() {
					baseline = append(baseline, timed(scan))
					for i := range times {
						// Another filter comes first, so that the store has forgotten this one.
						show(store.Query{Text: "marimba"}, places[0])
						query := store.Query{Text: text, Sort: sorts[i/len(places)]}
						place := places[i%len(places)]
						times[i] = append(times[i], timed(func() { show(query, place) }))
					}
				}
				slowest := func(cases [][]time.Duration) (worst float64) {
					for _, runs := range cases {
						worst = max(worst, milliseconds(percentile(runs, 50)))
					}
					return worst
				}
				scanned := milliseconds(percentile(baseline, 50))
				compare(b, "ms", slowest(times[:len(places)]), scanned)
				b.ReportMetric(slowest(times[len(places):])/scanned, "x-in-other-sorts")
			})
		}
	})
}
