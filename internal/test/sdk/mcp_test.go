package sdk_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/cli"
	"bursar/internal/test/apptest"
)

// TestMain makes the test binary Bursar itself when it is started under that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "bursar" {
		os.Exit(cli.Main())
	}
	m.Run()
}

// bursarBinary returns the path of the test binary under that name.
func bursarBinary(t *testing.T) string {
	self, err := os.Executable()
	apptest.Check(t, err)
	binary := filepath.Join(t.TempDir(), "bursar")
	apptest.Check(t, os.Symlink(self, binary))
	return binary
}

func TestTheOfficialMCPClientsUseEveryTool(t *testing.T) {
	const want = `check_request get_budget request_spend withdraw_request
approved
approved
pending
withdrawn
withdrawn
failed: amount: 0 is not above zero
950
`
	binary := bursarBinary(t)

	for revision, sdk := range map[string]string{
		"2025-11-25": "@modelcontextprotocol/sdk",
		"2026-07-28": "@modelcontextprotocol/client",
	} {
		t.Run(revision, func(t *testing.T) {
			script := sdkScript(t, "mcp.mjs", sdk)
			world := apptest.New(t, "")
			a := world.Start()
			scout := world.Agent(a, "scout", 1000)
			owner := a.Executor.For(apptest.Owner)
			key, err := owner.IssueKey(t.Context(), "scout")
			apptest.Check(t, err)

			output := &apptest.Output{}
			node := exec.CommandContext(t.Context(), "node", script, revision, binary, key.Secret, scout.Base)
			node.Env = []string{}
			node.Stdout = output
			node.Stderr = output
			apptest.Check(t, node.Start())
			defer func() {
				if t.Failed() {
					t.Logf("the client printed:\n%s", output)
				}
			}()
			_, err = approvals.Approve(t.Context(), owner, apptest.AwaitedRequest(t, a))
			apptest.Check(t, err)
			apptest.Check(t, node.Wait())
			if output.String() != want {
				t.Errorf("want:\n%s", want)
			}
		})
	}
}
