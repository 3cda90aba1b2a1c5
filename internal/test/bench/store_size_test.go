//go:build linux

package bench

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sync/errgroup"

	"bursar/internal/app"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
	"bursar/internal/test/apptest"
)

// reportGrowth reports the bytes that the database gains for each of the history rows that add makes.
func reportGrowth(b *testing.B, in installation, rows int, add func(a *app.App, relayURL string)) {
	size := func() int64 {
		info, err := os.Stat(filepath.Join(in.dir, "bursar.db"))
		apptest.Check(b, err)
		return info.Size()
	}
	apptest.Check(b, open(b, in.configPath, in.dir).Close()) // which empties the write-ahead log
	before := size()
	a := open(b, in.configPath, in.dir)
	relay := httptest.NewServer(a.Relay)
	add(a, relay.URL)
	relay.Close()
	booked, err := store.Transactions.Count(b.Context(), a.Store, store.Query{}, rows+1)
	apptest.Check(b, err)
	if booked != rows {
		b.Fatalf("the history has %d rows, want %d", booked, rows)
	}
	apptest.Check(b, a.Close())
	b.ReportMetric(float64(size()-before)/float64(rows), "bytes/row")
}

func inParallel(b *testing.B, times int, work func(n int) error) {
	var callers errgroup.Group
	callers.SetLimit(connections)
	for n := range times {
		callers.Go(func() error { return work(n) })
	}
	apptest.Check(b, callers.Wait())
}

// BenchmarkStoreSize measures how fast the database grows. It is meant for -benchtime 1x.
func BenchmarkStoreSize(b *testing.B) {
	const usual = 1000
	b.Run("spend", func(b *testing.B) {
		atUsualAndTenfold(b, usual, func(b *testing.B, rows int) {
			const agents = 50
			in := installation{configPath: configFor(b, quietAFG(b), ""), dir: b.TempDir()}
			reportGrowth(b, in, rows, func(a *app.App, relayURL string) {
				inParallel(b, agents, func(n int) error {
					return a.Store.Write(b.Context(), func(tx *store.Tx) error {
						return tx.SaveKey(b.Context(), apptest.Wallets, storetest.Agent(n), storetest.Agent(n))
					})
				})
				url := relayURL + "/" + apptest.Wallets + "/api/spend"
				inParallel(b, rows, func(n int) error {
					call(b, http.MethodPost, url, n%agents, `{"amount":1,"description":"Web search"}`)
					return nil
				})
			})
		})
	})
	b.Run("model call", func(b *testing.B) {
		atUsualAndTenfold(b, usual, func(b *testing.B, rows int) {
			in := install(b, chatAPI.service, quickHost(b))
			body := chatBody(b, chatAPI.model, 4<<10, false)
			reportGrowth(b, in, rows, func(_ *app.App, relayURL string) {
				relay := newGateway(nil, relayURL+"/"+modelAccount, in.key)
				inParallel(b, rows, func(int) error { return complete(b, relay, body) })
			})
		})
	})
	b.Run("polled row", func(b *testing.B) {
		atUsualAndTenfold(b, 10*usual, func(b *testing.B, rows int) {
			in := installation{configPath: configFor(b, closedURL(), ""), dir: b.TempDir()}
			reportGrowth(b, in, rows, func(a *app.App, _ string) {
				apptest.Check(b, storetest.Fill(b.Context(), a.Store, apptest.Wallets, rows))
			})
		})
	})
}
