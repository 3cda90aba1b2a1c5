package sdk_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/views"
)

func TestAgentsorSDKThroughTheRelay(t *testing.T) {
	script := sdkScript(t, "tasks.mjs", "agentsor")
	dir := t.TempDir()
	// Nothing falls due in an hour, so what Bursar shows was read because of the relayed calls.
	configPath := filepath.Join(dir, "config.toml")
	apptest.Check(t, os.WriteFile(configPath, []byte(`refresh = "1h"
[relay]
listen = "127.0.0.1:0"
[[account]]
name = "market"
service = "agentsor"
url = "builtin"
`), 0o600))
	settings, err := config.Load(configPath, registry.Providers())
	apptest.Check(t, err)
	a, err := app.Open(t.Context(), app.Options{Config: settings, Dir: dir, Scratch: true})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, a.Close()) })
	a.Start(t.Context())
	relay, _ := a.RelayURL()
	base := relay + "/market"
	ownerToken := a.Builtin["market"].OwnerSecret()

	offer := domain.Offer{Record: domain.Record{Account: "market", DisplayName: "Summariser"}}
	seller, err := agentsor.RegisterSeller(t.Context(), a.Executor.For(apptest.Owner), offer)
	apptest.Check(t, err)

	input, err := json.Marshal(map[string]string{
		"apiBaseUrl": base,
		"buyerToken": addBuyer(t, base, ownerToken),
		"ownerToken": ownerToken,
		"agentId":    seller.ID,
		"privateKey": seller.PrivateKey,
	})
	apptest.Check(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var stderr bytes.Buffer
	node := exec.CommandContext(ctx, "node", script)
	node.Env = []string{}
	node.Stdin = bytes.NewReader(input)
	node.Stderr = &stderr
	output, err := node.Output()
	if err != nil {
		t.Fatalf("the SDK failed: %v\n%s", err, &stderr)
	}
	var tasks map[string]agentsorapi.Task
	apptest.Check(t, json.Unmarshal(output, &tasks))

	// shown returns the status, amount and description of each row of a listing, by its id.
	shown := func(listing string) map[string]string {
		var (
			out  bytes.Buffer
			rows []struct {
				ID          string
				Status      string
				Description string
				Amount      json.Number
			}
		)
		listings := a.Session(apptest.Owner).Listings()
		at := slices.IndexFunc(listings, func(l views.Listing) bool { return l.Name == listing })
		_, err := listings[at].Print(t.Context(), &out, store.Query{}, views.JSON)
		apptest.Check(t, err)
		apptest.Check(t, json.Unmarshal(out.Bytes(), &rows))
		byID := map[string]string{}
		for _, row := range rows {
			byID[row.ID] = fmt.Sprint(row.Status, " ", row.Amount, " ", row.Description)
		}
		return byID
	}
	// The script names each task after what it does with it.
	for name, want := range map[string]struct {
		task    string
		escrow  string
		credits string
	}{
		"completed": {task: "completed", escrow: "settled", credits: "250"},
		"failed":    {task: "failed", escrow: "refunded", credits: "120"},
		"withdrawn": {task: "cancelled", escrow: "refunded", credits: "80"},
		"declined":  {task: "cancelled", escrow: "refunded", credits: "40"},
		"accepted":  {task: "working", escrow: "held", credits: "30"},
		"waiting":   {task: "submitted", escrow: "held", credits: "20"},
		"delivered": {task: "completed", escrow: "settled", credits: "10"},
	} {
		task := tasks[name]
		rest := " " + want.credits + " " + name
		if task.Status != want.task {
			t.Fatalf("the SDK reads the %s task as %q, want %q\n%s", name, task.Status, want.task, &stderr)
		}
		apptest.Eventually(t, func() string {
			escrow := shown("escrows")[string(task.EscrowID)]
			row := shown("tasks")[string(task.ID)]
			if escrow != want.escrow+rest || row != want.task+rest {
				return fmt.Sprintf("Bursar shows the %s task as %q and its escrow as %q, want %+v",
					name, row, escrow, want)
			}
			return ""
		})
	}
	apptest.Eventually(t, func() string {
		if wallet := shown("balances")[domain.OperatorWallet]; !strings.HasPrefix(wallet, "active 260 ") {
			return fmt.Sprintf("the wallet is %q, want the 260 credits of the two completed tasks", wallet)
		}
		return ""
	})
}

// addBuyer adds another operator, with 1,000 credits, and returns its token.
func addBuyer(t *testing.T, base, token string) string {
	const body = `{"email":"buyer@example.com","credits":1000}`
	url := base + "/builtin/operators"
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	apptest.Check(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	apptest.Check(t, err)
	defer response.Body.Close()
	var answer struct{ Token string }
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Token == "" {
		t.Fatalf("%s answered %s: %v", url, response.Status, err)
	}
	return answer.Token
}
