package views_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
	"bursar/views"
)

func TestOverviewLeadsToARunawayAndRings(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 9000)
	apptest.Check(t, a.Store.Write(t.Context(), func(tx *store.Tx) error {
		for days := 2; days < 12; days++ {
			spend := domain.Record{
				Account: apptest.Wallets,
				ID:      fmt.Sprint("past", days),
				Kind:    domain.KindSpend,
				Amount:  domain.Whole(-50),
				At:      time.Now().AddDate(0, 0, -days),
			}
			must(store.Transactions.Add(t.Context(), tx, domain.Transaction{Record: spend, Wallet: "scout"}))(t)
		}
		return nil
	}))
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.See("Daily spend", "Top spenders")
	scout.Call(http.MethodPost, "/api/spend", `{"amount":1000}`)
	m.On("runaway scout 20× its normal day")
	m.Press(uitest.Enter)
	m.On("▲ runaway, 8d left")

	for _, listing := range a.Session(apptest.Owner).Listings() {
		if listing.Name == "balances" {
			var out strings.Builder
			must(listing.Print(t.Context(), &out, store.Query{Agent: "scout"}, views.JSON))(t)
			const want = `"burn_per_day":1000,"burn_window_seconds":86400,"empty_in_seconds":691200,` +
				`"runaway":true,"projected":null`
			equal(t, out.String()+" has the burn", strings.Contains(out.String(), want), true)
		}
	}

	writtenBefore := len(m.Written())
	scout.Ask(5, "Proxy")
	m.Until("the bell", func(string) bool { return strings.Contains(m.Written()[writtenBefore:], "\a") })
}

func TestARequestShowsItsContext(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	first := scout.Ask(600, "GPU hour")
	scout.Ask(600, "GPU hour")
	m := dashboard(t, a, apptest.Owner, 200, 60)
	m.See(
		"Likely duplicate",
		"not together with its 1 other",
		"1,000 → -200",
		"too little data: 0 spends",
		"Latest transactions",
	)
	for range 10 {
		scout.Ask(1, "Tea")
	}
	m.Press("1")
	m.See("repeats "+first+": GPU hour", "and 2 more")
}

func TestOneOfTwoServersAlerts(t *testing.T) {
	var (
		mu   sync.Mutex
		sent string
	)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		defer mu.Unlock()
		sent += string(body)
	}))
	defer hook.Close()
	// awaitAlerts waits for an alert that names the item, and returns how many do.
	awaitAlerts := func(item string) (n int) {
		apptest.Eventually(t, func() string {
			mu.Lock()
			defer mu.Unlock()
			n = strings.Count(sent, item)
			if n == 0 {
				return "no alert names " + item
			}
			return ""
		})
		return n
	}
	w := apptest.New(t, fmt.Sprintf("[alerts]\nwebhook = %q\n", hook.URL))
	first, second := w.Open(), w.Open()
	first.Start(t.Context(), first.Alert)
	w.Agent(first, "scout", 1000).Ask(5, "Proxy")
	awaitAlerts("Proxy")
	second.Start(t.Context(), second.Alert)
	apptest.Check(t, first.Close())
	w.Agent(second, "buyer", 1000).Ask(5, "Dataset")
	equal(t, "alerts after the other took over", awaitAlerts("Dataset")+awaitAlerts("Proxy"), 2)
}
