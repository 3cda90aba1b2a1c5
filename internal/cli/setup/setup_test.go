package setup

import (
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/config"
	"bursar/internal/provider/registry"
)

func TestOnlyAReferenceThatLoadsIsTaken(t *testing.T) {
	home, here := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Chdir(here)
	for _, c := range []struct {
		typed string
		want  string
		says  string
	}{
		{"hunter2", "hunter2", ""},
		{"env:$TOKEN\nenv:TOKEN", "env:TOKEN", "with the bare name"},
		{"file:\ncmd:\ncmd:pass show shop", "cmd:pass show shop", "nothing after"},
		{"file:~/token", "file:" + filepath.Join(home, "token"), ""},
		{"file:~token", "file:" + filepath.Join(here, "~token"), ""},
		{"env:", "", "nothing after"},
	} {
		var out strings.Builder
		account := config.Account{Name: "shop", Service: "agentlyleads", URL: "https://service.invalid"}
		draft := draftAccount{provider: registry.Providers().Find("agentlyleads"), Account: account}
		got := askSecret(NewPrompter(t.Context(), strings.NewReader(c.typed), &out), draft)
		said := out.String()
		if got != c.want || !strings.Contains(said, c.says) || strings.Contains(said, "✗") != (c.says != "") {
			t.Errorf("%q gave %q after %q, want %q after %q", c.typed, got, said, c.want, c.says)
		}
	}
}

func TestEverySecretInTheConfigIsNoticed(t *testing.T) {
	const account = "[[account]]\nname = 'a'\nservice = 'afg'\nurl = 'builtin'\n"
	for text, want := range map[string]bool{
		account:                      false,
		account + "secret = 'x'":     true,
		account + "secret = 'env:X'": false,

		"alerts.webhook = 'https://hooks.invalid/x'": true,
		"alerts.webhook = 'env:X'":                   false,

		"store.url = 'postgres://me:x@db.invalid/bursar'":       true,
		"store.url = 'postgres://db.invalid/bursar?password=x'": true,
		"store.url = 'postgres://me@db.invalid/bursar'":         false,
		"store.url = 'env:X'":                                   false,
	} {
		settings, err := config.Check(text, registry.Providers())
		if err != nil {
			t.Fatal(err)
		}
		if got := holdsSecret(settings); got != want {
			t.Errorf("%q: got %t, want %t", text, got, want)
		}
	}
}
