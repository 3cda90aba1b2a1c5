package afg

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/internal/provider"
)

func TestAgentKeySaysWhyThereIsNone(t *testing.T) {
	for answer, want := range map[string]string{
		`{"exists":false}`: "wallets has no agent scout",
		`{"exists":true,"agent":{"agent_id":"scout"},"recent_transactions":[]}`: "secret",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, answer)
		}))
		t.Cleanup(server.Close)
		connection := provider.Connection{Options: clients.Options{BaseURL: server.URL}}
		account := Provider.Connect("wallets", false, connection)
		if _, err := agentKey(t.Context(), account, "scout"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", answer, err, want)
		}
	}
}
