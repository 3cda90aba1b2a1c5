package ledger

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

// A run is paid when it ends, and Bursar learns of that from the run and from the list of credits, in either order.
func TestTheCostOfARunGoesToItsAgent(t *testing.T) {
	const account = "agentpmt"
	for _, first := range []domain.Topic{agentpmt.TopicRun, agentpmt.TopicCredits} {
		ctx := t.Context()
		now := time.Now()
		a, err := app.Open(ctx, app.Options{
			Config:  config.Default(registry.Providers()),
			Dir:     t.TempDir(),
			Now:     func() time.Time { return now },
			Scratch: true,
		})
		apptest.Check(t, err)
		defer a.Close()
		server := httptest.NewServer(a.Relay)
		defer server.Close()
		owner := a.Executor.For(apptest.Owner)
		apptest.Check(t, agentpmt.GrantCredits(ctx, owner, account, domain.Whole(100), domain.Amount{}, ""))
		key, err := owner.IssueKey(ctx, "scout")
		apptest.Check(t, err)
		scout := apptest.NewAgent(t, "scout", key.Secret, server.URL+"/"+account)

		for range 2 { // one run, since the request_id is the same
			const body = `{"prompt":"Terms","request_id":"a"}`
			scout.Call(http.MethodPost, "/api/agent-webhooks/fingerprint/trigger", body)
		}
		scout.Call(http.MethodPost, "/api/agent-webhooks/tidy-json/trigger", `{"prompt":"{ fails, and is free"}`)
		ownRun := agentpmt.WorkflowCall{Workflow: "word-report", Prompt: "Draft"}
		_, _, err = agentpmt.RunWorkflow(ctx, owner, account, ownRun)
		apptest.Check(t, err)
		apptest.Check(t, a.Refresh(ctx, account))

		now = now.Add(time.Minute)
		sources, err := a.Store.Sources(ctx, account)
		apptest.Check(t, err)
		for _, source := range sources {
			if source.Topic == first {
				requestPoll := func(tx *store.Tx) error { return tx.RequestPoll(ctx, source.Source) }
				apptest.Check(t, a.Store.Write(ctx, requestPoll))
			}
		}
		apptest.Check(t, a.Poller.CatchUp(ctx, account))
		for range 2 {
			apptest.Check(t, a.Refresh(ctx, account))
		}

		rows, err := store.Transactions.List(ctx, a.Store, store.Query{})
		apptest.Check(t, err)
		var got []string
		for _, row := range rows {
			const format = "%s %s [%s] [%s] [%s]"
			got = append(got, fmt.Sprintf(format, row.Kind, row.Amount, row.Agent, row.Item, row.ApprovedBy))
		}
		slices.Sort(got)
		want := []string{
			"grant 100 [] [] [tester]",
			"purchase -5 [] [Workflow word-report] [tester]",
			"purchase -7 [scout] [Workflow fingerprint] []",
		}
		if !slices.Equal(got, want) {
			t.Errorf("with %s read first, the history is %q", first, got)
		}
		since := now.Add(-time.Hour)
		usage, err := store.UsageOf(ctx, a.Store, store.Spender{Agent: "scout", Accounts: []string{account}}, since)
		if spent := usage.Since(since); err != nil || !spent.Equal(domain.Whole(7)) {
			t.Errorf("with %s read first, scout has spent %s (%v)", first, spent, err)
		}
	}
}
