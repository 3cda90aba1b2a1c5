//go:build unix

package twousers

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"bursar/internal/cli"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
)

// The programs that the test binary can stand in for, by the value of programVariable.
const (
	programVariable = "BURSAR_TEST_PROGRAM"

	bursarProgram = "bursar"
	readProgram   = "read" // PATH...: says of each file whether it can be read
	sshProgram    = "ssh"  // ADDRESS KEYFILE COMMAND
)

func TestMain(m *testing.M) {
	switch os.Getenv(programVariable) {
	case bursarProgram:
		syscall.Umask(0o022) // the usual one, so that whatever is private is so by Bursar's doing
		os.Exit(cli.Main())
	case readProgram:
		readFiles(os.Args[1:])
	case sshProgram:
		if err := runOverSSH(os.Args[1], os.Args[2], os.Args[3]); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
	default:
		m.Run()
	}
}

func readFiles(paths []string) {
	for _, path := range paths {
		if _, err := os.ReadFile(path); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println("read", path)
		}
	}
}

func runOverSSH(address, keyFile, command string) error {
	text, err := os.ReadFile(keyFile)
	if err != nil {
		return err
	}
	key, err := ssh.ParsePrivateKey(text)
	if err != nil {
		return err
	}
	client, err := ssh.Dial("tcp", address, sshtest.Config(key))
	if err != nil {
		return err
	}
	defer client.Close()
	session, err := client.NewSession()
	if err != nil {
		return err
	}
	said, err := session.CombinedOutput(command)
	fmt.Print(string(said))
	return err
}

// rerunAsRoot runs the test again under sudo, or skips it if that would take a password.
func rerunAsRoot(t *testing.T) {
	if err := exec.CommandContext(t.Context(), "sudo", "-n", "true").Run(); err != nil {
		t.Skip("running as two OS users takes root, or sudo without a password")
	}
	binary, err := os.Executable()
	apptest.Check(t, err)
	onlyThis := "-test.run=^" + t.Name() + "$"
	rerun := exec.CommandContext(t.Context(), "sudo", "-n", "env", "-i", binary, "-test.v", onlyThis)
	said, err := rerun.CombinedOutput()
	if err != nil || !strings.Contains(string(said), "--- PASS: "+t.Name()) {
		t.Fatalf("as root: %v\n%s", err, said)
	}
}

// machine is a folder that every user may enter, with a copy of the test binary.
type machine struct {
	t      *testing.T
	dir    string
	binary string
	lastID int
}

func newMachine(t *testing.T) *machine {
	dir, err := os.MkdirTemp("/tmp", "bursar-users-") // TMPDIR may be closed to other users
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, os.RemoveAll(dir)) })
	apptest.Check(t, os.Chmod(dir, 0o755))
	m := &machine{t: t, dir: dir, binary: filepath.Join(dir, "bursar"), lastID: 61000}

	own, err := os.Executable()
	apptest.Check(t, err)
	program, err := os.ReadFile(own)
	apptest.Check(t, err)
	apptest.Check(t, os.WriteFile(m.binary, program, 0o755))
	apptest.Check(t, os.Chmod(m.binary, 0o755))
	return m
}

// osUser is a user id that no account of the system has, with a home folder that others may enter.
type osUser struct {
	*machine
	id   int
	name string
	home string
}

func (m *machine) newUser(name string) osUser {
	m.lastID++
	for isTaken(m.lastID) {
		m.lastID++
	}
	u := osUser{machine: m, id: m.lastID, name: name, home: filepath.Join(m.dir, name)}
	apptest.Check(m.t, os.Mkdir(u.home, 0o755))
	u.own(u.home, 0o755)
	return u
}

func isTaken(id int) bool {
	_, userErr := user.LookupId(strconv.Itoa(id))
	_, groupErr := user.LookupGroupId(strconv.Itoa(id))
	return userErr == nil || groupErr == nil
}

func (u osUser) own(path string, mode os.FileMode) {
	apptest.Check(u.t, os.Chown(path, u.id, u.id))
	apptest.Check(u.t, os.Chmod(path, mode))
}

// write saves a file in the user's home folder, and returns its path.
func (u osUser) write(name, text string, mode os.FileMode) string {
	path := filepath.Join(u.home, name)
	apptest.Check(u.t, os.WriteFile(path, []byte(text), mode))
	u.own(path, mode)
	return path
}

// newSSHKey saves a private key as ssh-keygen would.
func (u osUser) newSSHKey() (key sshtest.Key, path string) {
	key = sshtest.NewKey(u.t)
	path = key.Save(u.t, filepath.Join(u.home, "id_ed25519"))
	u.own(path, 0o600)
	return key, path
}

func (u osUser) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(u.t.Context(), u.binary, args...)
	cmd.Dir = u.home
	cmd.Env = []string{programVariable + "=" + program, "HOME=" + u.home, "USER=" + u.name}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(u.id), Gid: uint32(u.id)}}
	return cmd
}

// expect runs a program as the user, and checks its exit code and that it printed a text.
func (u osUser) expect(code int, text, program string, args ...string) string {
	u.t.Helper()
	cmd := u.command(program, args...)
	said, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(said), text) {
		u.t.Fatalf("as %s, %s %s: %v, want exit %d and %q:\n%s",
			u.name, program, strings.Join(args, " "), err, code, text, said)
	}
	return string(said)
}
