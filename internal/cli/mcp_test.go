package cli_test

import "testing"

func TestMCPChecksItsSetUpBeforeItServes(t *testing.T) {
	t.Setenv("BURSAR_AGENT_KEY", "")
	t.Setenv("BURSAR_RELAY", "")
	s := newShell(t)
	s.expect(2, "set BURSAR_AGENT_KEY", "mcp")
	s.expect(2, "is not a base URL", "mcp", "--key", "bursar_x", "--relay", "wallets")
	s.expect(2, "takes --allow-http", "mcp", "--key", "bursar_x", "--relay", "http://relay.example/wallets")
	s.expect(2, "say which AFG account", "mcp", "--key", "bursar_x", "--account", "market")
	if out := s.expect(0, "", "mcp", "--key", "bursar_x"); out != "" {
		t.Errorf("with its input closed, it wrote %q where only the protocol may go", out)
	}
}
