package cli_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

// answerWith has a service give one answer to each request whose "METHOD /path" starts with prefix.
func (s *shell) answerWith(account, prefix string, status int, body string) {
	s.Services[account].Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if !strings.HasPrefix(r.Method+" "+r.URL.Path, prefix) {
			service.ServeHTTP(w, r)
			return
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	})
}

func TestAHostThatFindsNothingIsNotServed(t *testing.T) {
	const notFound = `{"error":"not_found"}`
	s := newShell(t)
	s.expect(0, "unverified", "approvals", "add", "7", "--agent", "scout", "--account", apptest.Wallets)
	expectRequest := func(status string) {
		t.Helper()
		if requests := s.rows(0, "approvals", "--cached"); len(requests) != 1 || requests[0].Status != status {
			t.Fatalf("the requests are %+v, want one that is %s", requests, status)
		}
	}
	for account := range s.Services {
		s.answerWith(account, "", http.StatusNotFound, notFound)
	}
	s.expect(4, "not served", "agents", "--account", apptest.Wallets)
	s.expect(1, "not served", "approve", "7", "--yes")
	expectRequest("pending")
	s.expect(1, "not served", "agents", "watch", "u1", "--account", apptest.Budgets)

	s.answerWith(apptest.Wallets, "POST /api/approve", http.StatusNotFound, `{"error":"route_not_found"}`)
	s.expect(1, "route_not_found", "approve", "7", "--yes")
	expectRequest("pending")

	s.Services[apptest.Wallets].Intercept(nil)
	s.expect(1, "not found", "approve", "7", "--yes")
	expectRequest("closed")
}
