package cli_test

import (
	"os"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

func TestValuesAsPeopleTypeThem(t *testing.T) {
	s := newShell(t)
	scout := s.Agent(s.Start(), "scout", 1000)
	id := scout.Ask(300, "ΟΔΟΣ Café")
	account := strings.ToUpper(s.rows(0, "approvals")[0].Account)

	s.expect(0, "Café", "approvals", "--cached", "--account", account, "--since", "1w", "--filter", "οδός CAFE")
	s.expect(0, "--since 1m is read as minutes", "approvals", "--cached", "--since", "1m")
	s.expect(0, `no agent is called "scuot"; did you mean scout?`, "history", "--cached", "--agent", "scuot", "--json")
	s.expect(1, "did you mean scout?", "pause", "scuot", "--yes")
	s.expect(0, "daily-cap 1.000 is read as 1,", "limit", "other", "--daily-cap", "1.000", "--yes")
	s.expect(0, "1,500", "limit", "other", "--daily-cap", "1.5k credits", "--yes")
	s.expect(0, "Approved", "approve", "#"+id, "--account", account, "--yes")

	out := s.expect(0, "Café", "approvals", "--cached", "--csv", "--bom")
	if !strings.HasPrefix(out, "\uFEFFaccount,") {
		t.Errorf("the CSV starts with %.20q", out)
	}
	s.expect(2, "give --csv too", "approvals", "--bom")

	text, err := os.ReadFile(s.ConfigPath)
	apptest.Check(t, err)
	text = append(text, "\n[[rule]]\nagents = ['scuot*']\ndaily_cap = 5\n"...)
	s.ConfigPath += ".draft"
	apptest.Check(t, os.WriteFile(s.ConfigPath, text, 0o600))
	s.expect(0, `"scuot*" matches no agent so far; did you mean scout?`, "rules", "test")
}
