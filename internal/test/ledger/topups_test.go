package ledger

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestRelayedTopUpsOfBuiltinAccountsAreKnown(t *testing.T) {
	ctx := t.Context()
	a, err := app.Open(ctx, app.Options{Config: config.Default(registry.Providers()), Dir: t.TempDir(), Scratch: true})
	apptest.Check(t, err)
	defer a.Close()
	server := httptest.NewServer(a.Relay)
	defer server.Close()

	for _, c := range []struct {
		account string
		path    string
		body    string
		want    string
	}{
		{"afg", "/api/checkout", `{"agent_id":"scout","amount":10}`, "[earn 1000 true earn 1000 true]"},
		{"agentsor", "/v1/operators/fund", `{"credits":40}`, "[earn 40 true earn 40 true]"},
		{"agentpmt", "/builtin/grants", `{"credits":70}`, "[grant 70 true grant 70 true]"},
	} {
		secret := a.Builtin[c.account].OwnerSecret()
		owner := apptest.NewAgent(t, "", secret, server.URL+"/"+c.account)
		for range 2 {
			owner.Call(http.MethodPost, c.path, c.body, "Cookie", secret)
		}
		for _, when := range []string{"at once", "after a read"} {
			rows, err := store.Transactions.List(ctx, a.Store, store.Query{Account: c.account})
			apptest.Check(t, err)
			var got []string
			for _, row := range rows {
				got = append(got, fmt.Sprint(row.Kind, " ", row.Amount, " ", row.Known))
			}
			if fmt.Sprint(got) != c.want {
				t.Errorf("%s, %s has %v, want %s", when, c.account, got, c.want)
			}
			apptest.Check(t, a.Refresh(ctx, c.account))
		}
	}
}
