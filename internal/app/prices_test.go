package app_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

func TestConfiguredPricesApplyAndAreReloaded(t *testing.T) {
	t.Parallel()
	host := modelhost.Start(t)
	path := filepath.Join(t.TempDir(), "config.toml")
	savePrice := func(input int) {
		const text = "[[account]]\nname = 'local'\nservice = 'openai'\nurl = %q\nsecret = 'made-up'\n" +
			"[[price]]\nmodel = 'mine'\ninput = %d\noutput = 0\n"
		apptest.Check(t, os.WriteFile(path, fmt.Appendf(nil, text, host.URL, input), 0o600))
	}
	savePrice(1000)
	settings, err := config.Load(path, registry.Providers())
	apptest.Check(t, err)
	a, err := app.Open(t.Context(), app.Options{Config: settings, Dir: t.TempDir(), Scratch: true})
	apptest.Check(t, err)
	defer a.Close()
	relay := httptest.NewServer(a.Relay)
	defer relay.Close()
	call := func() {
		t.Helper()
		agent := apptest.NewAgent(t, "scout", "made-up", relay.URL+"/local")
		status, answer := agent.Call(http.MethodPost, "/v1/chat/completions", `{"model":"mine"}`)
		if status != http.StatusOK {
			t.Fatalf("the call gave %d %s", status, answer)
		}
	}

	call()
	savePrice(2000)
	a.NewReloader(nil).Reload()
	call()

	rows, err := store.Transactions.List(t.Context(), a.Store, store.Query{})
	apptest.Check(t, err)
	var amounts []string
	for _, row := range rows {
		amounts = append(amounts, row.Amount.String())
	}
	slices.Sort(amounts)
	if got := strings.Join(amounts, " "); got != "-1 -2" {
		t.Errorf("two calls of %d tokens were booked as %q", modelhost.InputTokens, got)
	}
}
