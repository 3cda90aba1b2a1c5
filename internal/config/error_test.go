package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/provider/registry"
)

const (
	afg  = "[[account]]\nname = 'a'\nservice = 'afg'\n"
	user = "[[ssh.user]]\nname = 'ops'\n"
)

// faults are wrong configs. The secret in them, hunter2, must not be echoed.
var faults = []struct {
	text string
	line int
	want string
}{
	{"\nrefresh = 5", 2, `refresh = "5s"`},
	{"refresh = '5'", 1, "with its unit"},
	{"refresh = 5s", 1, "lacks its quotes"},
	{"refresh = '99ms'", 1, "at least 100ms"},
	{"refresh = “5s”", 1, "curly quotes"},
	{"refresh = \"5s”\n", 1, "curly quotes"},
	{"refresh\u00A0= '5s'", 1, "non-breaking"},
	{"refresh: 5s", 1, "not a setting"},
	{"refresh = '5s'\n\nrefresh = '6s'", 3, "already set"},
	{"refesh = '5s'", 1, `did you mean "refresh"?`},
	{"timezone = 'Mars/Olympus'", 1, "IANA"},
	{"# Zo\xEB", 1, "save the file as UTF-8"},
	{"\n[account]\nname = 'a'", 2, "[[account]]"},
	{"[account]\n[account]", 2, "double brackets"},
	{"account = ['a']", 1, "[[account]]"},
	{"[[accounts]]", 1, `did you mean "account"?`},
	{"[[account]\n", 1, "not closed"},
	{"[[relay]]", 1, "write [relay]"},
	{"[ssh.user]", 1, "[[ssh.user]]"},
	{afg + "refresh = '5s'", 4, "above the first section"},
	{afg + "name = 'b'", 4, "already set"},
	{afg + "Secrte = 'hunter2'", 4, `did you mean "secret"?`},
	{afg + "token = 'hunter2'", 4, "use one of name, service"},
	{afg + "secret = hunter2", 4, "lacks its quotes"},
	{afg + "secret = \"hunter2\n\n", 4, "quote is not closed"},
	{afg + "secret = ['hunter2']", 4, "text in quotes"},
	{afg + "hunter2", 4, "not a setting"},
	{afg + `secret = "file:C:\Users\hunter2"`, 4, "single quotes"},
	{afg + `secret = "file:C:\temp\new"`, 4, "single quotes"},
	{afg + "secret = 'env:'", 4, "nothing after"},
	{afg + "secret = '${TOKEN}'", 4, "env:NAME"},
	{"[alerts]\nwebhook = '$HOOK'", 2, `write webhook = "env:NAME"`},
	{"[alerts]\nwebhook = 'file:'", 2, "webhook has nothing after"},
	{"[store]\nurl = '$DATABASE_URL'", 2, `write url = "env:NAME"`},
	{"[store]\nurl = 'env:${DATABASE_URL}'", 2, `write url = "env:NAME"`},
	{"[store]\nurl = 'cmd:'", 2, "url has nothing after"},
	{"[store]\nurl = 'mysql://me:hunter2@a.example/db'", 2, "postgres://"},
	{afg + "url = 'https://me:hunter2@a.example'", 4, "password"},
	{afg + "url = 'https://a.example?key=hunter2'", 4, "query"},
	{afg + "url = 'ftp://a.example'", 4, "https://"},
	{afg + "url = 'a.example'", 4, "https://"},
	{afg + "url = ''", 4, "https://"},
	{afg + "url = 'http://a.example:70000'", 4, "port"},
	{afg + "web_url = 'https://a.example'", 4, "only to agentpmt"},
	{afg + "watch = 'scout'", 4, `["scout"]`},
	{afg + "watch = [\n'a',\n7]", 6, "texts in quotes"},
	{afg + "watch = ['a' 'b']", 4, "comma"},
	{afg + "allow_http = 'yes'", 4, "true or false"},
	{afg + "[[account]]\nservice = 'afg'\nname = 'A'", 6, "already used on line 2"},
	{afg + "[[account]]\nservice = 'afg'", 4, "no name"},
	{afg + "[[account]]\nname = 'b'", 4, "no service"},
	{afg + "[[account]]\nname = 'b'\nservice = 'paygnet'", 6, `did you mean "paygent"?`},
	{afg + "[[account]]\nname = 'b'\nservice = 'paygent'", 4, "no secret"},
	{"account = [{name='a', service='agentsor', watch=['x']}]", 1, "only to afg and paygent"},
	{"account = [{name='a', service='agentpmt', url='builtin', web_url='https://a.example'}]", 1, "remove web_url"},
	{"[[account]]\nname = 'my wallets'", 2, "part of a URL"},
	{"[[account]]\nname = '..'", 2, "part of a URL"},
	{"[[account]]\nname = 'Healthz'", 2, "reserved"},
	{"[[account]]\nname = 'nul'", 2, "reserved"},
	{"[relay]\nlisten = 7420", 2, `"127.0.0.1:7420"`},
	{"relay.listen = 'http://localhost:7420'", 1, "host and a port"},
	{"relay.listen = '127.0.0.256:1'", 1, "host and a port"},
	{"ssh.listen = ':65536'", 1, "host and a port"},
	{"ssh.two_person_above = -1", 1, "from 0 up"},
	{"ssh.two_person_above = nan", 1, "from 0 up"},
	{"ssh.two_person_above = 1e999999999", 1, "from 0 up"},
	{"ssh.two_person_above = 1,000", 1, "1200.50"},
	{"ssh.max_sessions = 0", 1, "from 1 up"},
	{"ssh.idle_timeout = '-1h'", 1, "at least"},
	{"[[ssh.user]]", 1, "no name"},
	{"[[ssh.user]]\nname = 'ops (local)'", 2, "a login on this machine"},
	{user + "role = 'aprover'", 3, `did you mean "approver"?`},
	{user + user, 4, "already used on line 2"},
	{user + "keys = ['ssh-ed25519 AAAA...']", 3, "not an SSH public key"},
	{user + "keys = ['''-----BEGIN OPENSSH PRIVATE KEY-----\nhunter2''']", 3, "private key"},
	{user + "keys_file = '''-----BEGIN OPENSSH PRIVATE KEY-----\nhunter2'''", 3, "must be the path"},
	{user + "keys_file = 'absent.pub'", 3, "absent.pub: the file does not exist"},
	{user + `keys = ['from="192.0.2.1" ` + keyA + "']", 3, `option "from"`},
	{"[relay]\nhosts = ['https://bursar.example.com']", 2, "a list of host names"},
	{"[relay]\nhosts = ['*.example.com']", 2, "a list of host names"},
	{user + `keys = ['no-pty,command="hunter2" ` + keyA + "']", 3, `option "command"`},
	{user + `keys = ['cert-authority ` + keyA + "']", 3, `option "cert-authority"`},
	{user + `keys = ['expiry-time="20300101" ` + keyA + "']", 3, `option "expiry-time"`},
	{user + "keys = ['" + keyA + "']\n[[ssh.user]]\nname = 'b'\nkeys = [\n'" + keyB + "',\n'" + keyA + " again']",
		8, `also belongs to "ops"`},
}

func TestFaultsNameFileLineAndFix(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	for _, c := range faults {
		_, err := Load(write(t, path, c.text), registry.Providers())
		got := fmt.Sprint(err)
		place := fmt.Sprintf("%s:%d: ", path, c.line)
		if !strings.HasPrefix(got, place) || !strings.Contains(got, c.want) || strings.Contains(got, "hunter2") {
			t.Errorf("%q:\n got %s\nwant line %d, %s", c.text, got, c.line, c.want)
		}
	}
}

func TestFaultInAKeysFileNamesThatFile(t *testing.T) {
	dir := t.TempDir()
	path := write(t, filepath.Join(dir, "config.toml"), user+"keys_file = 'keys'")
	for _, bad := range []string{"ssh-ed25519 cut", "# Zo\xEB"} {
		keys := write(t, filepath.Join(dir, "keys"), keyA+"\n\n"+bad+"\n"+keyB)
		if _, err := Load(path, registry.Providers()); !strings.HasPrefix(fmt.Sprint(err), keys+":3: ") {
			t.Errorf("%q: got %v", bad, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(string(must(os.ReadFile("testdata/full.toml"))))
	for _, c := range faults {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// Renamed so that no input makes the test open a file.
		text = strings.NewReplacer("keys_file", "keys", "authorized_keys", "keys").Replace(text)
		c, err := parse("c.toml", text, registry.Providers())
		if err == nil {
			if len(c.Accounts) == 0 || c.Refresh <= 0 || c.Location == nil {
				t.Errorf("unusable config %+v", c)
			}
			return
		}
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Line < 1 || e.Line > 1+strings.Count(text, "\n") ||
			e.Problem == "" || e.Fix == "" || strings.ContainsAny(e.Error(), "\n\x1b") {
			t.Errorf("unhelpful error %q", err)
		}
	})
}
