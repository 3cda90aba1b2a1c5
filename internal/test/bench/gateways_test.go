//go:build linux

package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync/atomic"
	"testing"

	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

// gateway is what stands between agents and a model host: Bursar, or a baseline.
type gateway struct {
	cmd    *exec.Cmd
	url    string // without /v1
	header http.Header
	client *http.Client
	calls  atomic.Int64 // that it has accepted
}

func newGateway(cmd *exec.Cmd, url, key string) *gateway {
	return &gateway{
		cmd:    cmd,
		url:    url,
		header: http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}},
		client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}},
	}
}

// post makes a call, and returns the answer's body if the call was accepted.
func (g *gateway) post(b *testing.B, path string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(b.Context(), http.MethodPost, g.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = g.header
	response, err := g.client.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		defer response.Body.Close()
		refusal, _ := io.ReadAll(response.Body) // the status says enough if this is cut
		return nil, fmt.Errorf("%s: %s", response.Status, refusal)
	}
	g.calls.Add(1)
	return response.Body, nil
}

// startServer runs a program from an empty environment until the benchmark ends, and returns the file of its log.
func startServer(b *testing.B, cmd *exec.Cmd) (logPath string) {
	cmd.Dir = b.TempDir()
	cmd.Env = append(cmd.Env, "HOME="+cmd.Dir)
	log, err := os.Create(filepath.Join(cmd.Dir, "log"))
	apptest.Check(b, err)
	defer log.Close()
	cmd.Stdout = log
	cmd.Stderr = log
	apptest.Check(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() }) // it reports the signal that the context's end has sent
	return log.Name()
}

var relayOpen = regexp.MustCompile(`"relay open","address":"([^"]+)"`)

// loggedURL waits for a server to log its address.
func loggedURL(b *testing.B, logPath string) (url string) {
	apptest.Eventually(b, func() string {
		log, err := os.ReadFile(logPath)
		found := relayOpen.FindSubmatch(log)
		if found == nil {
			return fmt.Sprintf("the server has not opened its port (%v):\n%s", err, log)
		}
		url = "http://" + string(found[1])
		return ""
	})
	return url
}

// The made-up credential of the model host.
const hostKey = "sk-made-up"

func startProxy(b *testing.B, upstream string, flags ...string) *gateway {
	cmd := exec.CommandContext(b.Context(), binary(b, "./testdata/proxy"), append(flags, "-upstream", upstream)...)
	return newGateway(cmd, loggedURL(b, startServer(b, cmd)), hostKey)
}

// installation is a config with one account at a model host, and a new data folder in which an agent has a key and a
// daily cap that it never reaches.
type installation struct {
	configPath string
	dir        string
	key        string
}

const modelAccount = "models"

func install(b *testing.B, service, upstream string) installation {
	in := installation{configPath: filepath.Join(b.TempDir(), "config.toml"), dir: b.TempDir()}
	const format = `[relay]
listen = "127.0.0.1:0"
[[account]]
name = %q
service = %q
url = %q
secret = %q
`
	text := fmt.Sprintf(format, modelAccount, service, upstream, hostKey)
	apptest.Check(b, os.WriteFile(in.configPath, []byte(text), 0o600))

	cmd := in.command(b, "keys", "new", "scout", "--daily-cap", "1000000usd", "--json")
	cmd.Env = []string{"HOME=" + b.TempDir()}
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	printed, err := cmd.Output()
	if err != nil {
		b.Fatalf("%v: %s", err, &complaint)
	}
	var issued struct{ Key string }
	apptest.Check(b, json.Unmarshal(printed, &issued))
	in.key = issued.Key
	return in
}

func (in installation) command(b *testing.B, args ...string) *exec.Cmd {
	return exec.CommandContext(b.Context(), bursar(b), append(args, "--config", in.configPath, "--data", in.dir)...)
}

func (in installation) serve(b *testing.B) *gateway {
	cmd := in.command(b, "serve")
	return newGateway(cmd, loggedURL(b, startServer(b, cmd))+"/"+modelAccount, in.key)
}

// expectRows checks that the history has one row for each call, priced from the usage that the host stated.
func (in installation) expectRows(b *testing.B, relay *gateway) {
	calls := int(relay.calls.Load())
	a := open(b, in.configPath, in.dir)
	for _, filter := range []string{"", "priced:computed"} {
		rows, err := store.Transactions.Count(b.Context(), a.Store, store.Query{Text: filter}, calls+1)
		apptest.Check(b, err)
		if rows != calls {
			b.Errorf("%d calls left %d rows that match %q", calls, rows, filter)
		}
	}
}
