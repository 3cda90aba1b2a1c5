//go:build unix

package twousers

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"bursar/internal/sshd/sshtest"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const serverConfig = `
[relay]
listen = "127.0.0.1:0"

[[account]]
name = "wallets"
service = "afg"
url = "builtin"

[[account]]
name = "tools"
service = "agentpmt"
url = "builtin"
secret = "file:tools.secret"

[[rule]]
ask_above = 50

[ssh]
listen = "127.0.0.1:0"
`

// setUp is a running server, its owner and an agent, each under an OS user of its own.
type setUp struct {
	t      *testing.T
	server osUser
	owner  osUser
	agent  osUser

	config     string
	data       string
	secretFile string
	ownerKey   string // the path of the owner's private SSH key
	agentKey   string // the agent's key for the relay
	relay      string // the agent's base URL
	ssh        string
}

func start(t *testing.T) *setUp {
	m := newMachine(t)
	s := &setUp{t: t, server: m.newUser("server"), owner: m.newUser("owner"), agent: m.newUser("agent")}
	key, keyPath := s.owner.newSSHKey()
	s.ownerKey = keyPath
	s.secretFile = s.server.write("tools.secret", "made-up-secret-0123456789\n", 0o600)
	// Anyone may read this config, so that what stops the agent's commands is the data folder alone.
	s.config = s.server.write("config.toml", serverConfig+sshtest.User("olive", "owner", key), 0o644)
	s.data = filepath.Join(s.server.home, "data") // Bursar makes it

	var log apptest.Output
	serve := s.server.command(bursarProgram, s.onServerData("serve")...)
	serve.Stderr = &log
	serve.Cancel = func() error { return serve.Process.Signal(syscall.SIGTERM) }
	apptest.Check(t, serve.Start())
	t.Cleanup(func() { _ = serve.Wait() }) // its error is that the test has ended
	log.See(t, `"serving"`, "relay open", "ssh open")
	s.relay = "http://" + find(t, `"relay open","address":"([^"]+)"`, log.String()) + "/wallets"
	s.ssh = find(t, `"ssh open","address":"([^"]+)"`, log.String())

	registered := s.overSSH("scout is ready", "agents register scout --credits 1000 --yes")
	s.agentKey = find(t, `((?:afg_live|bursar)_[\w-]+)`, registered)
	return s
}

func find(t *testing.T, pattern, text string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("nothing matches %s:\n%s", pattern, text)
	}
	return match[1]
}

func (s *setUp) onServerData(args ...string) []string {
	return append([]string{"--config", s.config, "--data", s.data}, args...)
}

// overSSH runs a command as the owner.
func (s *setUp) overSSH(text, command string) string {
	s.t.Helper()
	return s.owner.expect(0, text, sshProgram, s.ssh, s.ownerKey, command)
}

// row has the fields of a listing that the test looks at.
type row struct {
	ID     string
	Action string
	Actor  string
	Target string
}

func (s *setUp) list(command string) (rows []row) {
	s.t.Helper()
	apptest.Check(s.t, json.Unmarshal([]byte(s.overSSH("[", command+" --json")), &rows))
	return rows
}

// spend has the agent spend or ask, under a name that makes a second call join the first.
func (s *setUp) spend(code int, text string, amount int, timeout string) {
	s.t.Helper()
	s.agent.expect(code, text, bursarProgram, "ask", "--direct", "--relay", s.relay, "--key", s.agentKey,
		"--amount", fmt.Sprint(amount), "--item", "GPU hour", "--idempotency-key", fmt.Sprint("job-", amount),
		"--timeout", timeout)
}

// onlyPending returns the id of the one request that waits.
func (s *setUp) onlyPending() (id string) {
	s.t.Helper()
	apptest.Eventually(s.t, func() string {
		pending := s.list("approvals --status pending")
		if len(pending) != 1 {
			return fmt.Sprintf("the pending requests are %+v, want one", pending)
		}
		id = pending[0].ID
		return ""
	})
	return id
}

// approverOf returns whom the audit names for a request.
func (s *setUp) approverOf(id string) (actors []string) {
	for _, entry := range s.list("audit") {
		if entry.Action == "approve" && entry.Target == id {
			actors = append(actors, entry.Actor)
		}
	}
	return actors
}

// privateFiles returns the config's secret, and the data folder's store, built-in accounts and SSH host key.
func (s *setUp) privateFiles() []string {
	paths := []string{s.secretFile}
	apptest.Check(s.t, filepath.WalkDir(s.data, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			paths = append(paths, path)
		}
		return err
	}))
	isBuiltin := func(path string) bool { return strings.HasPrefix(path, filepath.Join(s.data, "builtin")) }
	if !slices.Contains(paths, filepath.Join(s.data, store.FileName)) || !slices.ContainsFunc(paths, isBuiltin) {
		s.t.Fatalf("the store or the built-in accounts are not among %q", paths)
	}
	return paths
}

func TestAnAgentUnderItsOwnUserHasNoneOfTheOwnersPowers(t *testing.T) {
	if os.Geteuid() != 0 {
		rerunAsRoot(t)
		return
	}
	const (
		undecided = 3
		denied    = "permission denied"
	)
	s := start(t)
	s.spend(0, "Spent 10 credits", 10, "1m")
	s.spend(undecided, "", 80, "1s")
	id := s.onlyPending()

	// The agent's user cannot approve: on its own data, on the server's, or with its key as an account's secret.
	s.agent.expect(1, "has the id", bursarProgram, "approve", id, "--yes")
	s.agent.expect(1, denied, bursarProgram, "--data", s.data, "approve", id, "--yes")
	s.agent.expect(1, denied, bursarProgram, s.onServerData("approve", id, "--yes")...)
	posing := apptest.NewAgent(t, "scout", s.agentKey, s.relay)
	if status, answer := posing.Call("POST", "/api/approve", "request_id="+id, "Cookie", s.agentKey); status < 400 {
		t.Errorf("approving with the agent's key gave %d %s", status, answer)
	}

	files := s.privateFiles()
	if said := s.agent.expect(0, "", readProgram, files...); strings.Count(said, denied) != len(files) {
		t.Errorf("as the agent:\n%s", said)
	}

	_, ownKey := s.agent.newSSHKey()
	s.agent.expect(1, "unable to authenticate", sshProgram, s.ssh, ownKey, "approve "+id+" --yes")
	s.agent.expect(1, denied, sshProgram, s.ssh, s.ownerKey, "approve "+id+" --yes")
	if s.onlyPending() != id || s.approverOf(id) != nil {
		t.Fatalf("request %s has been decided", id)
	}

	s.overSSH("Approved request "+id, "approve "+id+" --yes")
	s.spend(0, "Spent 80 credits", 80, "1m")
	if actors := s.approverOf(id); !slices.Equal(actors, []string{"olive"}) {
		t.Errorf("the audit names %q for the owner's approval", actors)
	}

	// The control: as the server's own user, the same commands work.
	s.spend(undecided, "", 90, "1s")
	id = s.onlyPending()
	s.server.expect(0, "Approved request "+id, bursarProgram, s.onServerData("approve", id, "--yes")...)
	if said := s.server.expect(0, "", readProgram, files...); strings.Count(said, "read /") != len(files) {
		t.Errorf("as the server:\n%s", said)
	}
}
