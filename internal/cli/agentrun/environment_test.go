package agentrun_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bursar/clients"
	"bursar/internal/cli/agentrun"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
)

// prepare returns the upstreams and the program's environment. It sends nothing anywhere.
func prepare(t *testing.T, configText string, variables ...string) (agentrun.Upstreams, []string) {
	t.Helper()
	settings, err := config.Check(configText, registry.Providers())
	if err != nil {
		t.Fatal(err)
	}
	env := agentrun.Environment(variables)
	upstreams, err := agentrun.FindUpstreams(settings, nil, env)
	if err != nil {
		t.Fatal(err)
	}
	access := agentrun.Access{RelayURL: "http://127.0.0.1:1", Key: "bursar_x", Upstreams: upstreams}
	return upstreams, env.ForProgram(settings, nil, access)
}

func optionsOf(upstreams agentrun.Upstreams, account string) (options clients.Options) {
	upstreams.Tune(domain.Account{Name: account}, &options)
	return options
}

func TestABaseURLMeansWhatItDoesToTheSDKs(t *testing.T) {
	for _, c := range []struct {
		account  string
		variable string
		want     string
	}{
		{"openai", "OPENAI_BASE_URL=", "https://api.openai.com/v1"},
		{"openai", "OPENAI_BASE_URL=https://gateway.test/team/openai/", "https://gateway.test/team/openai"},
		{"openai", "OPENAI_API_BASE=http://box.test:11434", "http://box.test:11434/v1"},
		{"anthropic", "ANTHROPIC_BASE_URL=https://gateway.test/anthropic", "https://gateway.test/anthropic/v1"},
		{"anthropic", "ANTHROPIC_BASE_URL= https://gateway.test/v1 ", "https://gateway.test/v1"},
		{"openrouter", "OPENROUTER_BASE_URL=", "https://openrouter.ai/api/v1"},
	} {
		upstreams, _ := prepare(t, "", c.variable)
		if got := optionsOf(upstreams, c.account); got.BaseURL != c.want || !got.AllowHTTP || got.Secret != nil {
			t.Errorf("with %s, the account has %+v, want %s", c.variable, got, c.want)
		}
	}
}

func TestABadBaseURLIsNamedButNotShown(t *testing.T) {
	for url, want := range map[string]string{
		"hunter2.test/v1":            "is not an address",
		"https://a.test/hunter2 v1":  "is not an address",
		"https://a.test:hunter2":     "is not an address",
		"https://me:hunter2@a.test":  "user name or password",
		"https://a.test?key=hunter2": "has a query",
	} {
		env := agentrun.Environment{"OPENAI_BASE_URL=" + url}
		_, err := agentrun.FindUpstreams(config.Default(registry.Providers()), nil, env)
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, "hunter2") {
			t.Errorf("%s gave %s", url, text)
		}
	}
}

func TestTheEnvironmentsKeyGoesOnlyToItsOwnHost(t *testing.T) {
	const account = "[[account]]\nname = \"a\"\nservice = \"openai\"\n"
	vendor, _ := prepare(t, account, "OPENAI_API_KEY=sk-made-up")
	other, env := prepare(t, account+`url = "http://127.0.0.1:2"`, "OPENAI_API_KEY=sk-made-up")
	if optionsOf(vendor, "a").Secret == nil || optionsOf(other, "a").Secret != nil {
		t.Errorf("the vendor gets %v, and another host %v", optionsOf(vendor, "a").Secret, optionsOf(other, "a").Secret)
	}
	if !slices.Contains(env, "OPENAI_API_KEY=bursar_x") {
		t.Errorf("an SDK would miss its key in %q", env)
	}
}

func TestTheProgramsEnvironment(t *testing.T) {
	_, got := prepare(t, `
[[account]]
name = "wallets"
service = "afg"
secret = "env:AFG_COOKIE"
[[account]]
name = "market"
service = "agentsor"
secret = "a-token-in-the-config"
[alerts]
webhook = "env:HOOK"
[store]
url = "env:DATABASE"
`,
		"AFG_COOKIE=session=1", "HOOK=https://a.test/1", "DATABASE=postgres://a.test", "TOKEN=a-token-in-the-config",
		"ANTHROPIC_API_KEY=", "ANTHROPIC_AUTH_TOKEN=a-made-up-gateway-token",
		"COPY=a-made-up-gateway-token", "HEADERS=Authorization: Bearer a-made-up-gateway-token",
		"OPENAI_API_KEY=lm-studio", "PATH=/opt/lm-studio/bin",
		"https_proxy=http://proxy.test", "NO_PROXY=intranet.test",
	)
	want := []string{
		"ANTHROPIC_API_KEY=",
		"ANTHROPIC_AUTH_TOKEN=bursar_x",
		"ANTHROPIC_BASE_URL=http://127.0.0.1:1/anthropic",
		"NO_PROXY=intranet.test,127.0.0.1",
		"OPENAI_API_BASE=http://127.0.0.1:1/openai/v1",
		"OPENAI_API_KEY=bursar_x",
		"OPENAI_BASE_URL=http://127.0.0.1:1/openai/v1",
		"OPENROUTER_API_BASE=http://127.0.0.1:1/openrouter/v1",
		"OPENROUTER_BASE_URL=http://127.0.0.1:1/openrouter/v1",
		"PATH=/opt/lm-studio/bin",
		"https_proxy=http://proxy.test",
		"no_proxy=intranet.test,127.0.0.1",
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
