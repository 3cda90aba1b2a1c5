package apptest

import (
	"testing"

	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// AwaitedRequest returns the one open request, once an agent waits for it.
func AwaitedRequest(t testing.TB, a *app.App) (request domain.Request) {
	t.Helper()
	Eventually(t, func() string {
		open, _ := store.Requests.List(t.Context(), a.Store, store.Query{Open: true})
		awaited, _ := a.Store.Awaited(t.Context())
		if len(open) != 1 || !awaited[store.RequestKey{Account: open[0].Account, ID: open[0].ID}] {
			return "one request should be waited for"
		}
		request = open[0]
		return ""
	})
	return request
}
