//go:build unix

package sdk_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/approvals"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// standIns take the place of the programs that the printed lines start, and call a model with what they were given.
var standIns = map[string]string{
	"agent.mjs": `
const { OPENAI_API_KEY: key, OPENAI_BASE_URL: url, OPENROUTER_API_KEY, OPENROUTER_BASE_URL } = process.env;
const answer = await fetch((key ? url : OPENROUTER_BASE_URL) + "/chat/completions", {
  method: "POST",
  headers: { Authorization: "Bearer " + (key ?? OPENROUTER_API_KEY) },
  body: JSON.stringify({ model: key ? "gpt-5-mini" : "openai/gpt-5-mini" }),
});
await answer.text();`,
	"bin/python": `#!/bin/sh
[ "$1" = - ] && exec cat >/dev/null
curl -sS "$OPENAI_BASE_URL/chat/completions" -H "Authorization: Bearer $OPENAI_API_KEY" -d '{"model":"gpt-5-mini"}'`,
	"bin/claude": `#!/bin/sh
[ "$*" = "mcp add bursar -- bursar mcp" ] && exit
curl -sS "$ANTHROPIC_BASE_URL/v1/messages" -H "x-api-key: $ANTHROPIC_AUTH_TOKEN" -d '{"model":"claude-haiku-4-5"}'`,
	"bin/codex": `#!/bin/sh
for word; do case $word in *.base_url=*) url=${word#*=};; *.env_key=*) name=${word#*=};; esac; done
curl -sS "$url/responses" -H "Authorization: Bearer $(printenv "$name")" -d '{"model":"gpt-5-mini"}'`,
}

const ownersKey = "sk-made-up-owners-key"

// desk is a folder in which an owner pastes lines, beside a running Bursar.
type desk struct {
	*testing.T
	dir  string
	env  []string
	host *modelhost.Host
	app  *app.App
}

// newDesk takes a config in which HOST is the model host's URL, and variables to add to the shell's.
func newDesk(t *testing.T, configText string, variables ...string) *desk {
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("this needs curl")
	}
	d := &desk{T: t, host: modelhost.Start(t)}
	d.dir = filepath.Dir(sdkScript(t, "agent.mjs", "openai", "@anthropic-ai/sdk", "@modelcontextprotocol/sdk"))
	apptest.Check(t, os.Mkdir(filepath.Join(d.dir, "bin"), 0o700))
	for name, text := range standIns {
		apptest.Check(t, os.WriteFile(filepath.Join(d.dir, name), []byte(text), 0o700))
	}
	configPath, data := filepath.Join(d.dir, "config.toml"), filepath.Join(d.dir, "data")
	configText = "[relay]\nlisten = \"127.0.0.1:0\"\n" + strings.ReplaceAll(configText, "HOST", d.host.URL)
	apptest.Check(t, os.WriteFile(configPath, []byte(configText), 0o600))
	d.env = variables
	d.env = append(d.env,
		"PATH="+filepath.Join(d.dir, "bin")+":"+filepath.Dir(bursarBinary(t))+":"+os.Getenv("PATH"),
		"HOME="+d.dir,
		"GORACE=atexit_sleep_ms=0",
		"BURSAR_CONFIG="+configPath,
		"BURSAR_DATA="+data,
		"ANTHROPIC_BASE_URL="+d.host.URL,
		"OPENAI_BASE_URL="+d.host.URL+"/v1",
		"OPENROUTER_BASE_URL="+d.host.URL+"/api/v1",
	)

	t.Parallel()
	settings, err := config.Load(configPath, registry.Providers())
	apptest.Check(t, err)
	d.app, err = app.Open(t.Context(), app.Options{Config: settings, Dir: data})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, d.app.Close()) })
	d.app.Start(t.Context())
	apptest.Check(t, d.app.Tracker.Sync(t.Context()))
	return d
}

func (d *desk) shell(lines string) *exec.Cmd {
	shell := exec.CommandContext(d.Context(), "/bin/sh", "-e", "-c", lines)
	shell.Dir = d.dir
	shell.Env = d.env
	return shell
}

// paste runs lines in a shell that stops at the first failure. It approves the request of a `bursar ask` among them.
func (d *desk) paste(lines string) (stdout string) {
	d.Helper()
	var out, errs strings.Builder
	shell := d.shell(lines)
	shell.Stdout = &out
	stderr, err := shell.StderrPipe()
	apptest.Check(d, err)
	apptest.Check(d, shell.Start())
	for said := bufio.NewScanner(stderr); said.Scan(); {
		fmt.Fprintln(&errs, said.Text())
		if strings.Contains(said.Text(), "waits for the owner") {
			owner := d.app.Executor.For(apptest.Owner)
			_, err := approvals.Approve(d.Context(), owner, apptest.AwaitedRequest(d, d.app))
			apptest.Check(d, err)
		}
	}
	if err := shell.Wait(); err != nil {
		d.Fatalf("%v from:\n%s\nwhich printed:\n%s%s", err, lines, &out, &errs)
	}
	return out.String()
}

// expectCalls checks that each call at the host is in scout's history, and that no Bursar key got there.
func (d *desk) expectCalls(count int) {
	d.Helper()
	query := store.Query{Agent: "scout", Match: store.Match{store.Kind: string(domain.KindModelCall)}}
	rows, err := store.Transactions.List(d.Context(), d.app.Store, query)
	apptest.Check(d, err)
	calls := d.host.Calls()
	if len(calls) != count || len(rows) != count || strings.Contains(fmt.Sprint(calls), actions.KeyPrefix) {
		d.Errorf("want %d calls; the history has %d, and the host:\n%+v", count, len(rows), calls)
	}
	for _, row := range rows {
		if row.Priced == domain.Estimated {
			d.Errorf("%s has no price in the table: %s", row.Model, row.Doubt)
		}
	}
}

func (d *desk) expectPrinted(printed string, texts ...string) {
	d.Helper()
	for _, text := range texts {
		if !strings.Contains(printed, text) {
			d.Errorf("%q is missing from:\n%s", text, printed)
		}
	}
}

// expectCursorWorks starts the MCP server as the JSON at the end of what was printed says.
func (d *desk) expectCursorWorks(printed string) {
	var file struct {
		MCPServers map[string]struct {
			Command string
			Args    []string
			Env     map[string]string
		}
	}
	_, text, _ := strings.Cut(printed, `{"mcpServers"`)
	apptest.Check(d, json.Unmarshal([]byte(`{"mcpServers"`+text), &file))
	entry := file.MCPServers["bursar"]
	server := exec.CommandContext(d.Context(), entry.Command, entry.Args...)
	server.Env = []string{"GORACE=atexit_sleep_ms=0"}
	for name, value := range entry.Env {
		server.Env = append(server.Env, name+"="+value)
	}
	client := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil)
	session, err := client.Connect(d.Context(), &mcp.CommandTransport{Command: server}, nil)
	apptest.Check(d, err)
	defer session.Close()
	result, err := session.CallTool(d.Context(), &mcp.CallToolParams{Name: "get_budget"})
	apptest.Check(d, err)
	d.expectPrinted(result.Content[0].(*mcp.TextContent).Text, `"agent":"scout"`)
}
