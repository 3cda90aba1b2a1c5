package config

import (
	"crypto/ed25519"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"bursar/internal/provider/registry"
)

func TestAFaultyConfigOnlyTakesAccessAway(t *testing.T) {
	newKey := func() string {
		public, _, _ := ed25519.GenerateKey(nil)
		return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(must(ssh.NewPublicKey(public)))))
	}
	inline, filed := newKey(), newKey()
	user := func(name, role, key string) string {
		return fmt.Sprintf("[[ssh.user]]\nname = %q\nrole = %q\nkeys = [%q]\n", name, role, key)
	}
	const (
		top   = "[ssh]\ntwo_person_above = 500\n"
		audit = "[[ssh.user]]\nname = \"audit\"\nkeys_file = \"keys\"\n"
		typo  = "refrsh = 1\n"
	)
	ops := user("ops", "approver", inline)
	const (
		gone         = "gone"
		before       = "ops approver 1, audit viewer 1, above 500"
		opsDemoted   = "ops viewer 1, audit viewer 1, above 500"
		opsKeyless   = "ops approver 0, audit viewer 1, above 500"
		auditKeyless = "ops approver 1, audit viewer 0, above 500"
	)
	moreAccess := user("ops", "owner", inline) + audit + user("new", "owner", newKey())
	for name, c := range map[string]struct {
		config string
		keys   string
		want   string
		fault  bool
	}{
		"no change":              {top + ops + audit, filed, before, false},
		"a sound change":         {user("ops", "owner", inline), filed, "ops owner 1, above <nil>", false},
		"not TOML":               {"[[ssh.user", filed, before, true},
		"no config":              {gone, filed, before, true},
		"a fault elsewhere":      {typo + top + ops + audit, filed, before, true},
		"a fault and a removal":  {typo + top + audit, filed, "audit viewer 1, above 500", true},
		"a fault and a demotion": {typo + top + user("ops", "viewer", inline) + audit, filed, opsDemoted, true},
		"a fault and more":       {typo + moreAccess, filed, before, true},
		"a fault and a new key":  {typo + top + user("ops", "approver", newKey()) + audit, filed, opsKeyless, true},
		"an unknown role":        {top + user("ops", "boss", inline) + audit, filed, opsDemoted, true},
		"no keys file":           {top + ops + audit, gone, auditKeyless, true},
		"neither file":           {gone, gone, auditKeyless, true},
		"a key is restricted":    {top + ops + audit, `from="192.0.2.1" ` + filed, auditKeyless, true},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			keys := write(t, filepath.Join(dir, "keys"), filed)
			path := write(t, filepath.Join(dir, "config.toml"), top+ops+audit)
			loaded := must(Load(path, registry.Providers()))
			file := loaded.File()
			team := must(file.Read(loaded))
			for path, text := range map[string]string{path: c.config, keys: c.keys} {
				write(t, path, text)
				if text == gone {
					os.Remove(path)
				}
			}
			next, fault := file.Read(team)
			var got string
			for _, u := range next.SSH.Users {
				got += fmt.Sprintf("%s %s %d, ", u.Name, u.Role, len(u.Keys))
			}
			got += fmt.Sprint("above ", next.SSH.TwoPersonAbove)
			if got != c.want || (fault != nil) != c.fault || next.SSH.Equal(team.SSH) != (c.want == before) {
				t.Errorf("got %q and %v, want %q", got, fault, c.want)
			}
		})
	}
}

func TestAConfigThatAppearsLaterIsRead(t *testing.T) {
	newHome(t)
	loaded := must(Load("", registry.Providers()))
	file := loaded.File()
	if team, err := file.Read(loaded); err != nil || team != loaded {
		t.Errorf("with no file: %+v, %v", team, err)
	}
	write(t, must(DefaultPath()), "[[ssh.user]]\nname = \"ops\"\n[[rule]]\nask_above = 5\n")
	if team, err := file.Read(loaded); err != nil || len(team.SSH.Users) != 1 || len(team.Rules) != 1 {
		t.Errorf("with one: %+v, %v", team, err)
	}
}

func TestAFaultyConfigKeepsTheLastGoodRulesAndAlerts(t *testing.T) {
	const (
		account = "[[account]]\nname = 'wallets'\nservice = 'afg'\n"
		rest    = "[[rule]]\naccounts = ['wallets']\nask_above = 5\n[alerts]\ncommand = 'true'\n"
		gone    = "gone"
	)
	for text, want := range map[string]string{
		"[[rule":                 "the section's name is not closed",
		account + rest + "x = 1": `unknown key "x"`,
		"\n\n":                   "the file is empty",
		gone:                     "the config file is gone",
		strings.ReplaceAll(account+rest, "wallets", "renamed"): `the account "wallets" is gone, but is still being`,
	} {
		path := write(t, filepath.Join(t.TempDir(), "config.toml"), account+rest)
		loaded := must(Load(path, registry.Providers()))
		write(t, path, text)
		if text == gone {
			os.Remove(path)
		}
		next, fault := loaded.File().Read(loaded)
		if fault == nil || !strings.Contains(fault.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, fault, want)
		}
		if !next.SameRules(loaded) || !next.Alerts.Equal(loaded.Alerts) {
			t.Errorf("%q left %+v and %+v", text, next.Rules, next.Alerts)
		}
	}
}

func TestWhatNeedsARestartIsNamed(t *testing.T) {
	const first = "[[account]]\nname = 'a'\nservice = 'afg'\n"
	path := write(t, filepath.Join(t.TempDir(), "config.toml"), first+"[[rule]]\nask_above = 5\n")
	loaded := must(Load(path, registry.Providers()))
	file := loaded.File()
	for text, want := range map[string]string{
		first + "# no rule any more\n":                  "[]",
		first + "url = 'builtin'\n":                     "[account a]",
		first + strings.Replace(first, "'a'", "'b'", 1): "[account b]",
		"refresh = '9s'\nrelay.hold = '1s'\n" + first:   "[[relay] refresh]",
	} {
		write(t, path, text)
		if got := fmt.Sprint(file.NeedsRestart(must(file.Read(loaded)))); got != want {
			t.Errorf("%q needs a restart for %s, want %s", text, got, want)
		}
	}
}

func TestKeyOptionsThatForbidATerminal(t *testing.T) {
	for options, want := range map[string]bool{
		"no-pty":             false,
		"RESTRICT":           false,
		"pty,restrict":       false,
		"restrict,pty":       true,
		"no-port-forwarding": true,
	} {
		for _, fault := range []string{"", "refrsh = 1\n"} { // a faulty config can take a terminal away too
			const user = "[[ssh.user]]\nname = 'ops'\nkeys = ['%s']\n"
			path := write(t, filepath.Join(t.TempDir(), "config.toml"), fmt.Sprintf(user, keyA))
			loaded := must(Load(path, registry.Providers()))
			file := loaded.File()
			write(t, path, fault+fmt.Sprintf(user, options+" "+keyA))
			next, _ := file.Read(loaded)
			ops := next.SSH.Users[0]
			if ops.MayHaveTerminal(ops.Keys[0]) != want || next.SSH.Equal(loaded.SSH) != want {
				t.Errorf("%q with the fault %q: a terminal is allowed: %v", options, fault, !want)
			}
		}
	}
}
