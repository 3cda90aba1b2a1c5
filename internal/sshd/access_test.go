package sshd_test

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/sshd"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
)

// publicHalf is a key that a client can offer but not prove, as when only the .pub file is at hand.
type publicHalf struct{ key ssh.PublicKey }

func (p publicHalf) PublicKey() ssh.PublicKey { return p.key }
func (publicHalf) Sign(io.Reader, []byte) (*ssh.Signature, error) {
	return nil, errors.New("the private key is elsewhere")
}

func TestIdentityIsTheKeyThatWasProved(t *testing.T) {
	f := newFixture(t, nil)
	stranger := sshtest.NewKey(t)
	if !sshtest.Refused(f.address, stranger) || !sshtest.Refused(f.address, publicHalf{f.root.PublicKey()}) {
		t.Error("an unknown or unproved key was let in")
	}
	f.log.See(t, "ssh refused", ssh.FingerprintSHA256(stranger.PublicKey()))
	f.dial(stranger, f.guest).Expect(0, `guest viewer ["who" "two words"]`, `who 'two words'`) // logged in as root

	// The owner's key is offered and welcome, but the viewer's is the one that signs.
	attempts := []ssh.Signer{publicHalf{f.root.PublicKey()}, f.guest}
	settings := sshtest.Config()
	settings.AuthCallback = func(*ssh.ClientAuthContext) (ssh.AuthMethod, error) {
		if len(attempts) == 0 {
			return nil, errors.New("no more keys")
		}
		next := attempts[0]
		attempts = attempts[1:]
		return ssh.PublicKeys(next), nil
	}
	client, err := ssh.Dial("tcp", f.address, settings)
	apptest.Check(t, err)
	defer client.Close()
	session, err := client.NewSession()
	apptest.Check(t, err)
	if said, err := session.Output("who"); err != nil || !strings.HasPrefix(string(said), "guest viewer") {
		t.Errorf("taken for %q, %v", said, err)
	}

	settings = sshtest.Config()
	settings.Auth = []ssh.AuthMethod{ssh.Password("")}
	if _, err := ssh.Dial("tcp", f.address, settings); err == nil {
		t.Error("a password was taken")
	}
}

func TestNothingButBursarIsOffered(t *testing.T) {
	f := newFixture(t, nil)
	client := f.dial(f.root)
	target, err := net.Listen("tcp", "127.0.0.1:0")
	apptest.Check(t, err)
	defer target.Close()
	session, err := client.NewSession()
	apptest.Check(t, err)
	_, local := client.Dial("tcp", target.Addr().String())
	_, remote := client.Listen("tcp", "127.0.0.1:0")
	_, socket := client.ListenUnix(filepath.Join(t.TempDir(), "s"))
	for what, err := range map[string]error{
		"local forwarding": local, "remote forwarding": remote, "socket forwarding": socket,
		"sftp": session.RequestSubsystem("sftp"), "agent forwarding": agent.RequestAgentForwarding(session),
		"a variable": session.Setenv("BURSAR_CONFIG", "other.toml"),
	} {
		if err == nil {
			t.Errorf("%s was granted", what)
		}
	}
	for _, kind := range []string{"x11-req", "pty-req", "exec"} { // the last two lack their fields
		if granted, err := session.SendRequest(kind, true, nil); granted || err != nil {
			t.Errorf("%s: granted %v, %v", kind, granted, err)
		}
	}
	client.Expect(2, "ssh -t", "")
	client.Expect(2, "unfinished quote", `who "am`)
}

func TestAChangedTeamEndsOnlyThoseItConcerns(t *testing.T) {
	f := newFixture(t, nil)
	root, guest, unused := f.dial(f.root), f.dial(f.guest), f.dial(f.guest)
	rootScreen, guestScreen, waiting := root.Dashboard(), guest.Dashboard(), guest.Start("wait")
	waiting.Out.See(t, "waiting")

	f.team.Users = slices.Clone(f.team.Users[:1])
	apptest.Check(t, f.server.SetTeam(f.team))
	guestScreen.Ends(1, "your key no longer has access")
	waiting.Ends(1, "your key no longer has access")
	_ = guest.Wait()
	_ = unused.Wait()
	if !sshtest.Refused(f.address, f.guest) {
		t.Error("a removed key was let in")
	}
	rootScreen.Press("?", "Everywhere")

	f.team.Users = slices.Clone(f.team.Users)
	f.team.Users[0].Role = "viewer"
	apptest.Check(t, f.server.SetTeam(f.team))
	rootScreen.Ends(1, "role has changed")
	_ = root.Wait()
	f.dial(f.root).Expect(0, "root viewer", "who")

	f.team.Users = nil
	apptest.Check(t, f.server.SetTeam(f.team))
	if address, _ := f.server.Address(); address != "" {
		t.Errorf("with no users it listens on %s", address)
	}
}

func TestNobodyPassesForALocalLogin(t *testing.T) {
	f := newFixture(t, func(s setup) { s.team.Users[0].Name = actions.Local("root", domain.Owner).Name })
	if !sshtest.Refused(f.address, f.root) {
		t.Error("a user with a local login's name was let in")
	}
	f.log.See(t, "reads as a local login")
	f.dial(f.guest).Expect(0, "guest viewer", "who")
}

func TestTheHostKeyIsMadeOnce(t *testing.T) {
	f := newFixture(t, func(s setup) { s.team.Users = nil })
	path := filepath.Join(f.Dir, "ssh_host_ed25519_key")
	if _, err := os.Stat(path); err == nil {
		t.Error("a host key was made though SSH is off")
	}
	f.team.Users = newFixture(t, nil).team.Users
	start := func() (string, error) {
		server := sshd.New(sshd.Options{App: f.app})
		defer server.Close()
		if err := server.SetTeam(f.team); err != nil {
			return "", err
		}
		_, key := server.Address()
		return ssh.FingerprintSHA256(key), nil
	}
	var together sync.WaitGroup
	prints := make([]string, 8)
	for i := range prints {
		together.Go(func() { prints[i], _ = start() })
	}
	together.Wait()
	if prints[0] == "" || len(slices.Compact(prints)) != 1 {
		t.Fatalf("the servers have the keys %q", prints)
	}
	f.log.See(t, prints[0])

	if runtime.GOOS != "windows" {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("the key file: %v, %v", info, err)
		}
		apptest.Check(t, os.Chmod(path, 0o644))
		if _, err := start(); err == nil || !strings.Contains(err.Error(), "chmod 600") {
			t.Errorf("a key that others can read: %v", err)
		}
		apptest.Check(t, os.Chmod(path, 0o600))
	}
	apptest.Check(t, os.WriteFile(path, []byte("damaged"), 0o600))
	_, err := start()
	if kept, _ := os.ReadFile(path); err == nil || string(kept) != "damaged" {
		t.Errorf("a damaged key gave %v and is now %q", err, kept)
	}
}

func TestAKeyWithoutATerminalOnlyRunsCommands(t *testing.T) {
	f := newFixture(t, nil)
	open := f.dial(f.guest).Dashboard()
	f.team.Users = slices.Clone(f.team.Users)
	f.team.Users[1].NoTerminal = f.team.Users[1].Keys
	apptest.Check(t, f.server.SetTeam(f.team))
	open.Ends(1, "options have changed")

	client := f.dial(f.guest)
	session, err := client.NewSession()
	apptest.Check(t, err)
	if session.RequestPty("xterm", 24, 80, nil) == nil {
		t.Error("a terminal was granted")
	}
	client.Expect(2, "no-pty or restrict", "")
	client.Expect(0, "guest viewer", "who")
	f.dial(f.root).Dashboard()
}
