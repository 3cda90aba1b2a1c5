package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"
	"golang.org/x/crypto/ssh"
	"golang.org/x/text/encoding/unicode"

	"bursar/internal/provider"
	"bursar/internal/provider/registry"
)

const (
	keyA = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB"
	keyB = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgIC"
)

var byValue = cmp.Options{
	cmp.Comparer(func(a, b *provider.Provider) bool { return a == b }),

	cmp.Transformer("zone", (*time.Location).String),
	cmp.Transformer("key", ssh.MarshalAuthorizedKey),
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func publicKeys(line string) []ssh.PublicKey {
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
	return []ssh.PublicKey{must(key, err)}
}

// newHome gives the test an empty home folder and none of the user's settings.
func newHome(t *testing.T) string {
	home := t.TempDir()
	variables := strings.Fields("XDG_CONFIG_HOME XDG_DATA_HOME APPDATA LOCALAPPDATA BURSAR_CONFIG BURSAR_DATA")
	for _, name := range variables {
		t.Setenv(name, "")
	}
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	return home
}

func TestEveryKeyHoweverTheFilesAreSaved(t *testing.T) {
	dir := t.TempDir()
	want := &Config{
		Providers: registry.Providers(),
		Path:      filepath.Join(dir, "full.toml"),
		Refresh:   2 * time.Second,
		Location:  must(time.LoadLocation("Europe/Berlin")),
		Accounts: []Account{
			{Name: "wallets", Service: "afg", URL: "https://afg.ai", Watch: []string{"scout", "buyer"}},
			{
				Name:      "budgets",
				Service:   "paygent",
				URL:       "http://paygent.example:8080/api/v1",
				Secret:    "file:" + filepath.Join(dir, "secrets", "paygent"),
				AllowHTTP: true,
			},
			{Name: "market", Service: "agentsor", URL: "builtin"},
		},
		SSH: SSH{
			Listen:         "[::1]:2200",
			MaxSessions:    10,
			IdleTimeout:    30 * time.Minute,
			TwoPersonAbove: new(decimal.RequireFromString("9007199254740993.000045")),
			Users: []SSHUser{
				{Name: "ops", Role: "approver", Keys: publicKeys(keyA)},
				{Name: "Zoë", Role: "owner", Keys: publicKeys(keyB), NoTerminal: publicKeys(keyB)},
				{Name: "guest", Role: "viewer"},
			},
		},
	}
	want.Relay = Relay{Listen: "localhost:0", Hold: 20 * time.Second}
	want.Relay.Hosts = []string{"bursar.example.com", "pay.example.com"}
	for name, save := range map[string]func(string) string{
		"plain":       strings.TrimSpace,
		"mark, CRLF":  func(s string) string { return "\uFEFF" + strings.ReplaceAll(s, "\n", "\r\n") },
		"lone CR":     strings.NewReplacer("\n", "\r").Replace,
		"other names": strings.NewReplacer("keys_file", "authorized_keys", `"`, "'").Replace,
		"quoted":      strings.NewReplacer("= 10", `= "10"`, "= 9_", `= "9`, "045\n", "045\"\n").Replace,
		"UTF-16": func(s string) string {
			return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))
		},
	} {
		for _, file := range []string{"full.toml", "zoe.pub"} {
			write(t, filepath.Join(dir, file), save(string(must(os.ReadFile("testdata/"+file)))))
		}
		if diff := cmp.Diff(want, must(Load(want.Path, registry.Providers())), byValue); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestURLs(t *testing.T) {
	for _, c := range []struct {
		keys string
		url  string
		web  string
	}{
		{`service="paygent"`, "https://api.paygent.to/api/v1", ""},
		{`service="paygent", url="https://a.example/v2//"`, "https://a.example/v2", ""},
		{`service="paygent", url="builtin"`, "builtin", ""},
		{`service="agentsor"`, "https://api.agentsor.ai", ""},
		{`service="agentlyleads"`, "https://agentlyleads.com", ""},
		{`service="agentpmt"`, "https://api.agentpmt.com", "https://www.agentpmt.com"},
		{`service="agentpmt", url="HTTPS://API.agentpmt.com/"`, "https://api.agentpmt.com", "https://www.agentpmt.com"},
		{`service="agentpmt", url="https://a.example"`, "https://a.example", "https://a.example"},
		{`service="agentpmt", url="https://a.example", web_url="https://b.example/"`,
			"https://a.example", "https://b.example"},
		{`service="agentpmt", url="builtin"`, "builtin", "builtin"},
	} {
		a := must(parse("c.toml", `account = [{name="a", secret="s", `+c.keys+`}]`, registry.Providers())).Accounts[0]
		if a.URL != c.url || a.WebURL != c.web {
			t.Errorf("%s: got %q and %q", c.keys, a.URL, a.WebURL)
		}
	}
}

func TestFileWithNoAccountsKeepsTheBuiltinOnes(t *testing.T) {
	for _, text := range []string{"", "account = []", "[relay]\n[ssh]", `timezone = "local"`} {
		got := must(parse("", text, registry.Providers()))
		if diff := cmp.Diff(Default(registry.Providers()), got, byValue); diff != "" {
			t.Errorf("%q:\n%s", text, diff)
		}
		if a := got.Accounts[0]; len(got.Accounts) != 5 || !a.Builtin() || a.Name != a.Service {
			t.Errorf("%q: got %+v", text, got.Accounts)
		}
	}
}

func TestWhichFileIsRead(t *testing.T) {
	home := newHome(t)
	check := func(flag, want string) {
		t.Helper()
		if want != "" {
			want = write(t, filepath.Join(home, want), "")
		}
		if got := must(Load(flag, registry.Providers())).Path; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check("", "")
	check("", ".config/bursar/config.toml")
	t.Setenv("XDG_CONFIG_HOME", filepath.Join(home, "xdg"))
	check("", "xdg/bursar/config.toml")
	t.Setenv("BURSAR_CONFIG", "~/env.toml")
	for _, flag := range []string{"", "~/flag.toml", home} {
		if _, err := Load(flag, registry.Providers()); err == nil {
			t.Errorf("%q: no error for a named file that is not there", flag)
		}
	}
	check("", "env.toml")
	check("~/flag.toml", "flag.toml")
}

func TestDataDir(t *testing.T) {
	home := newHome(t)
	for _, c := range []struct {
		xdg  string
		env  string
		flag string
		want string
	}{
		{"", "", "", ".local/share/bursar"},
		{"relative", "", "", ".local/share/bursar"},
		{home, "", "", "bursar"},
		{home, "~/env", "", "env"},
		{home, "~/env", "~/flag", "flag"},
	} {
		t.Setenv("XDG_DATA_HOME", c.xdg)
		t.Setenv("BURSAR_DATA", c.env)
		if got := must(DataDir(c.flag)); got != filepath.Join(home, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestDocumentedExampleLoads(t *testing.T) {
	newHome(t)
	_, example, _ := strings.Cut(string(must(os.ReadFile("../../docs/configuration.md"))), "```toml")
	example, _, _ = strings.Cut(example, "```")
	if c := must(parse("c.toml", example, registry.Providers())); c.Accounts[0].Name != "wallets" {
		t.Errorf("got %+v", c.Accounts)
	}
}
