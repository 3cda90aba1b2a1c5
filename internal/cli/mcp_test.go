package cli_test

import (
	"context"
	"fmt"
	"io"
	"testing"

	"bursar/internal/cli"
	"bursar/internal/test/apptest"
)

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
	s.stdin = "hello\n"
	s.expect(1, "cannot talk JSON-RPC", "mcp", "--key", "bursar_x")
}

func TestMCPStopsWhileACallWaits(t *testing.T) {
	s := newShell(t)
	a := s.Start()
	scout := s.Agent(a, "scout", 1000)
	input, client := io.Pipe()
	defer client.Close()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan int, 1)
	go func() {
		streams := cli.Streams{In: input, Out: io.Discard, Err: io.Discard}
		ended <- cli.Run(ctx, []string{"mcp", "--key", scout.Key, "--relay", scout.Base}, streams)
	}()
	fmt.Fprintln(client, `{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-11-25"}}`)
	fmt.Fprintln(client, `{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"request_spend",`+
		`"arguments":{"amount":5,"item":"Map","idempotency_key":"map"}}}`)
	apptest.AwaitedRequest(t, a)

	stop()
	apptest.Eventually(t, func() string {
		if len(ended) == 0 {
			return "it should have stopped, with its request still undecided"
		}
		return ""
	})
	if code := <-ended; code != 0 {
		t.Errorf("it exited %d", code)
	}
}
