package sdk_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// modelConfig takes the hold and the host's URL. At its price, the 1,000 input and 200 output tokens of an answer cost
// $0.002 and $0.003.
const modelConfig = `timezone = "UTC"
[relay]
listen = "127.0.0.1:0"
hold = %[1]q
[[account]]
name = "claude"
service = "anthropic"
url = %[2]q
secret = "sk-ant-made-up"
[[account]]
name = "gpt"
service = "openai"
url = %[2]q
secret = "sk-proj-made-up"
[[account]]
name = "router"
service = "openrouter"
url = %[2]q
secret = "sk-or-made-up"
[[price]]
model = "test-model"
input = 2
output = 15
[[rule]]
agents = ["capped*"]
monthly_cap = "$0.004"
`

// modelAccount is one of the config's.
type modelAccount struct {
	name string
	base string // what the SDK's base URL has after the name
	// The host must get the account's real key as this header and value.
	keyHeader string
	keyValue  string
}

var (
	claude = modelAccount{name: "claude", keyHeader: "X-Api-Key", keyValue: "sk-ant-made-up"}
	gpt    = modelAccount{name: "gpt", base: "/v1", keyHeader: "Authorization", keyValue: "Bearer sk-proj-made-up"}
	router = modelAccount{name: "router", base: "/v1", keyHeader: "Authorization", keyValue: "Bearer sk-or-made-up"}
)

// modelAPI is one API of an SDK, on one account.
type modelAPI struct {
	name      string // in models.mjs
	account   modelAccount
	firstText int    // the number of a stream's first event that has text, from 1
	cost      string // of an answer, in dollars
	priced    domain.Priced
}

// The stand-in states this as OpenRouter's charge. It is far from the price in the config, and no float holds it.
const reportedCost = "0.0071000000000000000003"

var (
	messages   = modelAPI{name: "messages", account: claude, firstText: 4, cost: "0.005", priced: domain.Computed}
	chat       = modelAPI{name: "chat", account: gpt, firstText: 2, cost: "0.005", priced: domain.Computed}
	responses  = modelAPI{name: "responses", account: gpt, firstText: 3, cost: "0.005", priced: domain.Computed}
	embeddings = modelAPI{name: "embeddings", account: gpt, cost: "0.002", priced: domain.Computed}
	routedChat = modelAPI{name: "chat", account: router, firstText: 2, cost: reportedCost, priced: domain.Reported}
)

// modelSetup is the SDKs, two servers on one data folder, and the host behind them.
type modelSetup struct {
	sdks *modelSDKs
	host *modelhost.Host
	// The relays' URLs. At a cap, one holds a call for longer than any test takes, and the other refuses it at once.
	holding  string
	refusing string
	log      apptest.Output // of both
	owner    *app.App
	agents   int
}

func newModelSetup(t *testing.T) *modelSetup {
	s := &modelSetup{sdks: startModelSDKs(t), host: modelhost.Start(t)}
	dir := t.TempDir()
	holdingConfig := s.writeConfig(t, "5m")
	settings, err := config.Load(holdingConfig, registry.Providers())
	apptest.Check(t, err)
	s.owner, err = app.Open(t.Context(), app.Options{Config: settings, Dir: dir, Scratch: true})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, s.owner.Close()) })
	s.holding = s.serve(t, holdingConfig, dir)
	s.refusing = s.serve(t, s.writeConfig(t, "0s"), dir)
	return s
}

func (s *modelSetup) writeConfig(t *testing.T, hold string) (path string) {
	path = filepath.Join(t.TempDir(), "config.toml")
	apptest.Check(t, os.WriteFile(path, fmt.Appendf(nil, modelConfig, hold, s.host.URL), 0o600))
	return path
}

var relayOpen = regexp.MustCompile(`"relay open","address":"([^"]+)"`)

// serve starts `bursar serve`, and returns its relay's URL.
func (s *modelSetup) serve(t *testing.T, configPath, dir string) (url string) {
	earlier := len(s.log.String())
	server := exec.CommandContext(t.Context(), bursarBinary(t), "serve", "--config", configPath, "--data", dir)
	server.Env = []string{"HOME=" + t.TempDir()}
	server.Stderr = &s.log
	apptest.Check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // it reports the signal that the context's end has sent
	apptest.Eventually(t, func() string {
		log := s.log.String()[earlier:]
		found := relayOpen.FindStringSubmatch(log)
		if found == nil {
			return "the relay is not open:\n" + log
		}
		url = "http://" + found[1]
		return ""
	})
	return url
}

// stateCost answers as OpenRouter does, with the charge in the usage.
func stateCost(w http.ResponseWriter, r *http.Request, usual http.Handler) {
	answer := httptest.NewRecorder()
	usual.ServeHTTP(answer, r)
	w.Header().Set("Content-Type", answer.Header().Get("Content-Type"))
	fmt.Fprint(w, strings.ReplaceAll(answer.Body.String(), `"usage":{`, `"usage":{"cost":`+reportedCost+","))
}
