package cli_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/crypto/ssh/agent"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
)

// confirm presses y as a person would. A dialog ignores one that comes before it could be read.
func confirm(s *sshtest.Session) {
	time.Sleep(300 * time.Millisecond)
	s.Press("y")
}

func (s *server) approvalsSent() int { return s.Services[apptest.Wallets].Calls("POST /api/approve") }

func TestRemoteCommandsAreTheLocalOnesWithRoles(t *testing.T) {
	t.Parallel()
	boss, ops, audit := sshtest.NewKey(t), sshtest.NewKey(t), sshtest.NewKey(t)
	team := sshtest.User("root", "owner", boss) +
		sshtest.User("ops", "approver", ops) +
		sshtest.User("audit", "viewer", audit)
	s := newServer(t, team).serve()
	scout := s.scout()
	first := scout.Ask(300, "GPU hour")
	second := scout.Ask(50, "Proxy")
	owner, approver, viewer := s.dial(boss), s.dial(ops), s.dial(audit)
	screen := viewer.Dashboard()

	viewer.Expect(1, "audit has the viewer role, and to approve takes the approver role", "approve "+first+" --yes")
	approver.Expect(1, "takes the owner role", "revoke scout --confirm scout")
	approver.Expect(1, "nobody answered", "approve "+first)
	approver.Expect(1, `has the id "99"`, "approve 99 --yes")
	approver.Expect(0, "Approved request "+first, "approve "+first+" --yes")
	approver.Expect(0, "Rejected", "bursar reject "+second+" --yes --reason 'Not this week'")
	approver.Expect(0, "Paused scout", "pause scout --yes")
	approver.Expect(1, "takes the owner role", "resume scout --yes")
	owner.Expect(0, "Resumed scout", "resume scout --yes")
	for _, line := range []string{"approvals --json --cached", "audit --csv --cached"} {
		remote := viewer.Expect(0, "ops", line)
		local := s.expect(0, "ops", strings.Fields(line)...)
		if remote != local {
			t.Errorf("%s over SSH:\n%s\nand locally:\n%s", line, remote, local)
		}
	}

	created := owner.Expect(0, "newcomer", "agents register newcomer --yes")
	key := regexp.MustCompile(`\S{24,}`).FindString(created)
	screen.Press("9", "newcomer")
	screen.Press("0", "register")
	seen := screen.Out.Text() + s.log.String() +
		viewer.Expect(0, "newcomer", "agents --json --cached") +
		viewer.Expect(0, "newcomer", "audit --json --cached")
	if key == "" || strings.Contains(seen, key) || strings.Contains(seen, s.Services[apptest.Wallets].Secret) {
		t.Errorf("a secret was shown to others, or not to its maker:\n%s", created)
	}
}

func TestRemoteListingsAddNoRequests(t *testing.T) {
	t.Parallel()
	key := sshtest.NewKey(t)
	s := newServer(t, "")
	s.accounts = strings.Replace(s.accounts, `"200ms"`, `"1h"`, 1)
	s.configure(sshtest.User("audit", "viewer", key))
	client := s.serve().dial(key)
	s.AwaitQuiet(s.Open())
	before := s.Calls()
	for listing := range strings.FieldsSeq("balances history approvals escrows loans gates tasks agents audit") {
		client.Expect(0, "[", listing+" --json")
	}
	if after := s.Calls(); before == 0 || after != before {
		t.Errorf("the poller made %d requests and the listings %d", before, after-before)
	}
}

func TestWhatTouchesTheServerIsNotOffered(t *testing.T) {
	t.Parallel()
	key := sshtest.NewKey(t)
	s := newServer(t, sshtest.User("root", "owner", key)).serve("--read-only")
	client := s.dial(key)
	elsewhere := filepath.Join(t.TempDir(), "elsewhere")
	for _, line := range []string{
		"serve",
		"demo --ssh",
		"completion bash",
		"__complete app",
		"--json=true __completeNoDesc x",
		"approvals --config " + s.ConfigPath,
		"--data " + elsewhere + " balances",
	} {
		client.Expect(2, "not available over SSH", line)
	}
	client.Expect(2, "unknown command", "sh")
	client.Expect(2, "unknown command", "scp -t "+elsewhere)
	client.Expect(0, "--reason", "reject --help")
	help := client.Expect(0, "You are root, with the viewer role", "--help")
	localOnly := regexp.MustCompile(`(?m)^\s+(serve|demo|completion|--config|--data)\b`)
	if local := localOnly.FindString(help); local != "" {
		t.Errorf("the help offers %s", local)
	}
	if _, err := os.Stat(elsewhere); err == nil {
		t.Error("a folder was made on the server")
	}
}

func TestACommandOnATerminal(t *testing.T) {
	t.Parallel()
	key := sshtest.NewKey(t)
	s := newServer(t, sshtest.User("ops", "approver", key)).serve()
	id := s.scout().Ask(300, "GPU hour")
	client := s.dial(key)
	asked := client.Terminal("approve "+id, 80, 24)
	asked.Out.See(t, "[y/N]")
	asked.Press("\x03")
	asked.Ends(1, "nothing was sent")

	asked = client.Terminal("approve "+id, 80, 24)
	asked.Out.See(t, "[y/N]")
	asked.Press("n", "[y/N] n")
	asked.Press("\x7fyes\r")
	asked.Ends(0, "yes\r\nApproved request "+id)
	if said := asked.Out.String(); strings.Count(said, "\n") != strings.Count(said, "\r\n") {
		t.Errorf("a line ends without a carriage return: %q", said)
	}
}

func TestTwoPeopleDecideAtOnce(t *testing.T) {
	t.Parallel()
	day, night := sshtest.NewKey(t), sshtest.NewKey(t)
	s := newServer(t, sshtest.User("day", "approver", day)+sshtest.User("night", "approver", night)).serve()
	scout := s.scout()
	first, second := s.dial(day), s.dial(night)

	id := scout.Ask(300, "GPU hour")
	one, other := first.Start("approve "+id+" --yes"), second.Start("approve "+id+" --yes")
	codes := [2]int{one.Code(), other.Code()}
	winner, loser := "day", other
	if codes[0] != 0 {
		winner, loser = "night", one
	}
	if codes[0]+codes[1] != 1 || !strings.Contains(loser.Err.String(), winner+" was first") || s.approvalsSent() != 1 {
		t.Fatalf("exits %v after %d calls, and the loser read %q", codes, s.approvalsSent(), &loser.Err)
	}

	// On screen, with the first decision still on its way.
	id = scout.Ask(200, "Dataset")
	screen := second.Dashboard()
	screen.Press("a", "Approve request "+id)
	arrived, release := s.holdApprovals()
	command := first.Start("approve " + id + " --yes")
	<-arrived
	confirm(screen)
	screen.Out.See(t, "was first")
	release()
	command.Ends(0, "Approved")
	if s.approvalsSent() != 2 || s.Balance("scout") != "4500" {
		t.Errorf("%d calls left %s", s.approvalsSent(), s.Balance("scout"))
	}
}

func TestLargeAmountsTakeTwoPeople(t *testing.T) {
	t.Parallel()
	laptop, phone, night := sshtest.NewKey(t), sshtest.NewKey(t), sshtest.NewKey(t)
	team := sshtest.User("day", "approver", laptop, phone) + sshtest.User("night", "approver", night)
	s := newServer(t, "two_person_above = 500\n"+team).serve()
	scout := s.scout()
	first, again, second := s.dial(laptop), s.dial(phone), s.dial(night)
	large := scout.Ask(501, "Dataset")
	screen := second.Dashboard()

	first.Expect(0, "Signed", "approve "+large+" --yes")
	again.Expect(1, "already signed", "approve "+large+" --yes")
	screen.Out.See(t, "signed: day")
	second.Expect(0, `"signed_by":"day"`, "approvals --json --cached")
	if s.approvalsSent() != 0 {
		t.Fatal("one person's two keys sent it")
	}
	second.Expect(0, "Approved", "approve "+large+" --yes")
	audit := s.rows(0, "audit", "--cached", "--filter", "approve")
	if len(audit) != 2 || audit[0].Actor != "night" || audit[1].Actor != "day" {
		t.Errorf("the audit has %+v", audit)
	}

	first.Expect(0, "Approved", "approve "+scout.Ask(500, "At the limit")+" --yes")
	first.Expect(0, "Rejected", "reject "+scout.Ask(900, "Too much")+" --yes")
	direct := scout
	direct.Base = s.Services[apptest.Wallets].URL
	unverified := direct.Ask(2000, "Past the relay")
	first.Expect(0, "unverified", "approvals add "+unverified+" --agent scout --amount 1")
	first.Expect(0, "Signed", "approve "+unverified+" --yes")
	if s.approvalsSent() != 2 {
		t.Errorf("%d approvals were sent", s.approvalsSent())
	}

	market := s.Services[apptest.Market].Agentsor
	_, err := market.Fund(t.Context(), decimal.NewFromInt(1000))
	apptest.Check(t, err)
	seller, err := market.RegisterAgent(t.Context(), agentsor.NewAgent{Name: "Seller"})
	apptest.Check(t, err)
	task, err := market.CreateTask(t.Context(), agentsor.NewTask{
		SellerAgentID: seller.Agent.ID,
		Credits:       clients.NumberOf(decimal.NewFromInt(600)),
	})
	apptest.Check(t, err)
	s.rows(0, "escrows")
	first.Expect(0, "Signed", "settle "+string(task.EscrowID)+" --yes")
	second.Expect(0, "Settled", "settle "+string(task.EscrowID)+" --yes")
}

// openSSH returns a shell command that runs OpenSSH's client with none of the user's own settings.
func openSSH(t *testing.T, words string) *exec.Cmd {
	if _, err := exec.LookPath("ssh"); err != nil {
		t.Skip("OpenSSH's client is not installed")
	}
	const isolated = "ssh -F /dev/null -o BatchMode=yes -o IdentitiesOnly=yes -o IdentityAgent=none " +
		"-o GlobalKnownHostsFile=/dev/null "
	cmd := exec.CommandContext(t.Context(), "sh", "-c", "exec "+isolated+words)
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "TERM=xterm-256color"}
	return cmd
}

// expectRun runs a command, and checks its exit code and that it printed the text.
func expectRun(t *testing.T, cmd *exec.Cmd, code int, text string) {
	t.Helper()
	said, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(said), text) {
		t.Errorf("%s: %s, want %d and %q:\n%s", cmd, cmd.ProcessState, code, text, said)
	}
}

func TestOpenSSH(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ops, boss, audit := sshtest.NewKey(t), sshtest.NewKey(t), sshtest.NewKey(t)
	team := sshtest.User("ops", "approver", ops) +
		sshtest.User("root", "owner", boss) +
		sshtest.User("audit", "viewer", audit)
	s := newServer(t, team).serve()
	id := s.scout().Ask(300, "GPU hour")
	host, port, _ := net.SplitHostPort(s.address("ssh"))
	as := func(key sshtest.Key, flags, line string) *exec.Cmd {
		const words = "-o UserKnownHostsFile=%s/known -o StrictHostKeyChecking=accept-new -p %s %s -i %s root@%s %s"
		keyFile := key.Save(t, filepath.Join(dir, "key"))
		return openSSH(t, fmt.Sprintf(words, dir, port, flags, keyFile, host, line))
	}
	expectRun(t, as(sshtest.NewKey(t), "", "approvals"), 255, "Permission denied (publickey)")
	expectRun(t, as(ops, "", ""), 2, "needs a terminal")
	expectRun(t, as(ops, "", "approvals --json --cached"), 0, `"amount":300`)
	expectRun(t, as(ops, "-tt", "approvals --cached"), 0, "\r\n")
	expectRun(t, as(ops, "-s", "sftp"), 255, "subsystem request failed")

	// The owner's public key is offered first and is welcome, but only the viewer's can sign.
	offered := filepath.Join(dir, "offered.pub")
	apptest.Check(t, os.WriteFile(offered, []byte(boss.Line()), 0o600))
	expectRun(t, as(audit, "-i "+offered, "help"), 0, "You are audit")

	var screen apptest.Output
	dashboard := as(ops, "-tt", "")
	dashboard.Stdout = &screen
	keys, err := dashboard.StdinPipe()
	apptest.Check(t, errors.Join(err, dashboard.Start()))
	screen.See(t, "GPU hour", "$50.00 available")
	expectRun(t, as(ops, "", "approve "+id+" --yes"), 0, "Approved request "+id)
	screen.See(t, "$47.00 available")
	_, err = keys.Write([]byte("q"))
	apptest.Check(t, errors.Join(err, dashboard.Wait()))
}

func TestTheDemoOverSSH(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv("SSH_AUTH_SOCK", "")
	s := newShell(t)
	s.expect(2, "ssh-keygen -t ed25519", "demo", "--ssh")
	s.expect(2, "go with --ssh", "demo", "--port", "1")
	onDisk, held := sshtest.NewKey(t), sshtest.NewKey(t)
	s.expect(2, "takes a .pub file", "demo", "--ssh", "--key", onDisk.Save(t, filepath.Join(home, ".ssh", "my key")))

	sockets, err := os.MkdirTemp("", "agent") // a test's own folder can be too long for a socket
	apptest.Check(t, err)
	defer os.RemoveAll(sockets)
	socket, err := net.Listen("unix", filepath.Join(sockets, "s"))
	apptest.Check(t, err)
	defer socket.Close()
	ring := agent.NewKeyring()
	apptest.Check(t, ring.Add(agent.AddedKey{PrivateKey: held.Private}))
	go func() {
		if conn, err := socket.Accept(); err == nil {
			_ = agent.ServeAgent(ring, conn)
		}
	}()
	t.Setenv("SSH_AUTH_SOCK", socket.Addr().String())

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	apptest.Check(t, err)
	defer taken.Close()
	_, port, _ := net.SplitHostPort(taken.Addr().String())
	var out apptest.Output
	background(t, &out, "demo", "--ssh", "--port", port)
	out.See(t, "ctrl+c")
	line := regexp.MustCompile(`  ssh (-p (\d+) .*)`).FindStringSubmatch(out.String())
	if line == nil || line[2] == port {
		t.Fatalf("it printed:\n%s", &out)
	}
	address := "127.0.0.1:" + line[2]
	sshtest.Dial(t, address, held).Dashboard()
	if !sshtest.Refused(address, sshtest.NewKey(t)) {
		t.Error("a stranger was let in")
	}
	expectRun(t, openSSH(t, line[1]+" help"), 0, "with the owner role")
}
