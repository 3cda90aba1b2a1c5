package connect

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/internal/domain"
)

func TestAnAbsentNumberStaysUnknown(t *testing.T) {
	for _, a := range []domain.Amount{{}, domain.Zero, domain.Whole(-45).Dollars()} {
		if got := Amount(Number(a)); !got.Equal(a) {
			t.Errorf("%q came back as %q", a, got)
		}
	}
}

func TestAgentKeySaysWhyThereIsNone(t *testing.T) {
	for answer, want := range map[string]string{
		`{"exists":false}`: "wallets has no agent scout",
		`{"exists":true,"agent":{"agent_id":"scout"},"recent_transactions":[]}`: "secret",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, answer) }))
		t.Cleanup(server.Close)
		account := New(domain.Account{Name: "wallets", Service: domain.AFG}, clients.Options{BaseURL: server.URL}, "", nil)
		if _, err := account.AgentKey(t.Context(), "scout"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", answer, err, want)
		}
	}
}
