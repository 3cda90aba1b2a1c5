package cli_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/config"
	"bursar/internal/provider/registry"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// keyedHost takes one key, as a bearer token only, and quotes any other in its refusal.
func keyedHost(t *testing.T) *modelhost.Host {
	host := modelhost.Start(t)
	host.Intercept(func(w http.ResponseWriter, r *http.Request, usual http.Handler) {
		switch key := r.Header.Get("Authorization"); {
		case strings.HasPrefix(r.URL.Path, "/other"):
			http.NotFound(w, r)
		case key != "Bearer the-right-key":
			http.Error(w, "Incorrect key: "+key, http.StatusUnauthorized)
		default:
			usual.ServeHTTP(w, r)
		}
	})
	return host
}

func modelAccount(name, service, url, secret string) string {
	return fmt.Sprintf("[[account]]\nname = %q\nservice = %q\nurl = %q\nsecret = %q\n", name, service, url, secret)
}

func configuredShell(t *testing.T, text string) *shell {
	s := &shell{t: t, World: &apptest.World{ConfigPath: filepath.Join(t.TempDir(), "config.toml"), Dir: t.TempDir()}}
	apptest.Check(t, os.WriteFile(s.ConfigPath, []byte(text), 0o600))
	return s
}

func TestDoctorTestsTheModelAccountsOfTheConfig(t *testing.T) {
	host, dead := keyedHost(t), modelhost.Start(t)
	dead.Stop()
	s := configuredShell(t, "[relay]\nlisten = \"127.0.0.1:0\"\n"+
		modelAccount("claude", "anthropic", host.URL, "the-right-key")+
		modelAccount("router", "openrouter", host.URL, "a-wrong-key")+
		modelAccount("keyless", "openai", host.URL, "")+
		modelAccount("listless", "openai", host.URL+"/other", "the-right-key")+
		modelAccount("unread", "openai", host.URL, "file:missing")+
		modelAccount("dead", "openai", dead.URL, "the-right-key"))
	said := strings.Join(strings.Fields(s.expect(1, "3 of the checks failed", "doctor")), " ")
	for _, want := range []string{
		"✓ claude Anthropic answers", "✗ router OpenRouter refuses the secret", "▲ keyless OpenAI wants a key",
		"▲ listless OpenAI answers a test read with HTTP 404", "✗ unread the secret file:", "✗ dead OpenAI cannot be",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("doctor did not say %q:\n%s", want, said)
		}
	}
	if strings.Contains(said, "a-wrong-key") || strings.Contains(said, "anthropic") {
		t.Errorf("doctor showed a secret or an implicit account:\n%s", said)
	}
	calls := host.Calls()
	if calls[0].Path != "/v1/models" || calls[0].Header.Get("Anthropic-Version") == "" || calls[2].Path != "/v1/key" {
		t.Errorf("it read %+v", calls)
	}
}

func TestInitTestsAModelAccount(t *testing.T) {
	host := keyedHost(t)
	s := configuredShell(t, "")
	apptest.Check(t, os.Remove(s.ConfigPath))
	s.stdin = strings.Join([]string{
		"openai", "gpt", host.URL, "a-wrong-key", "try", "", "", "the-right-key", "file", "",
	}, "\n") + "\n"
	if said := s.expect(0, "✓ OpenAI answers", "init"); !strings.Contains(said, "✗ OpenAI refuses the secret") {
		t.Errorf("it took a wrong key:\n%s", said)
	}
	settings, err := config.Load(s.ConfigPath, registry.Providers())
	apptest.Check(t, err)
	if account := settings.Accounts[0]; account.URL != host.URL+"/v1" || !strings.HasPrefix(account.Secret, "file:") {
		t.Errorf("the account is %+v", account)
	}
}

func TestANewKeyComesWithTheModelAccountsOfTheConfig(t *testing.T) {
	s := configuredShell(t, modelAccount("gpt", "openai", "http://127.0.0.1:1", "the-right-key"))
	said := s.expect(0, "http://127.0.0.1:7420/gpt/v1\n", "keys", "new", "scout")
	if strings.Contains(said, "Anthropic") {
		t.Errorf("it names an implicit account:\n%s", said)
	}
}

func TestConnectFollowsTheConfigAndChangesNothing(t *testing.T) {
	s := configuredShell(t, modelAccount("work", "openai", "http://127.0.0.1:1", "the-right-key")+
		modelAccount("home", "openai", "http://127.0.0.1:1", ""))
	said := s.expect(0, "OPENAI_BASE_URL=http://127.0.0.1:7420/work/v1", "connect", "scout")
	if strings.Contains(said, "the-right-key") {
		t.Errorf("it printed a secret:\n%s", said)
	}
	s.expect(0, "OPENAI_BASE_URL=http://127.0.0.1:7420/home/v1", "connect", "scout", "--account", "home")
	s.expect(0, "run 'it'\\''s' --daily-cap 5usd -- claude", "connect", "it's", "--for", "claude-code")
	if entries := s.rows(0, "audit"); len(entries) > 0 {
		t.Errorf("it did %+v", entries)
	}
	s.expect(0, "", "limit", "scout", "--weekly-cap", "50usd", "--yes")
	s.expect(0, "run scout -- claude", "connect", "scout", "--for", "claude-code")
	s.expect(2, "--for is one of claude-code", "connect", "scout", "--for", "emacs")
	s.expect(2, "give the agent's name", "connect")
}
