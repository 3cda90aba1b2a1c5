// Package sshtest is the client's side of SSH for tests: keys, connections and a terminal to read.
package sshtest

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"bursar/internal/test/apptest"
)

// Key is a new key pair.
type Key struct {
	ssh.Signer
	Private ed25519.PrivateKey
}

// NewKey makes a key.
func NewKey(t testing.TB) Key {
	_, private, err := ed25519.GenerateKey(nil)
	apptest.Check(t, err)
	signer, err := ssh.NewSignerFromKey(private)
	apptest.Check(t, err)
	return Key{signer, private}
}

// Line returns the public key as a .pub file has it.
func (k Key) Line() string { return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(k.PublicKey()))) }

// Save writes the key to path and path.pub, and returns path.
func (k Key) Save(t testing.TB, path string) string {
	block, err := ssh.MarshalPrivateKey(k.Private, "")
	apptest.Check(t, errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o700)))
	apptest.Check(t, os.WriteFile(path, pem.EncodeToMemory(block), 0o600))
	apptest.Check(t, os.WriteFile(path+".pub", []byte(k.Line()+"\n"), 0o600))
	return path
}

// User returns a person's section of the config.
func User(name, role string, keys ...Key) string {
	var lines []string
	for _, key := range keys {
		lines = append(lines, fmt.Sprintf("%q", key.Line()))
	}
	return fmt.Sprintf("\n[[ssh.user]]\nname = %q\nrole = %q\nkeys = [%s]\n", name, role, strings.Join(lines, ", "))
}

// Config returns a client's settings. The login name is root, and must mean nothing.
func Config(keys ...ssh.Signer) *ssh.ClientConfig {
	return &ssh.ClientConfig{
		User:            "root",
		Auth:            []ssh.AuthMethod{ssh.PublicKeys(keys...)},
		HostKeyCallback: ssh.InsecureIgnoreHostKey(),
	}
}

// Refused reports whether the server turns the keys away at the handshake.
func Refused(address string, keys ...ssh.Signer) bool {
	client, err := ssh.Dial("tcp", address, Config(keys...))
	if err == nil {
		client.Close()
	}
	return err != nil
}

// Client is a connection that lasts until the test ends.
type Client struct {
	*ssh.Client
	t testing.TB
}

// Dial connects with the first of the keys that the server takes.
func Dial(t testing.TB, address string, keys ...ssh.Signer) Client {
	t.Helper()
	client, err := ssh.Dial("tcp", address, Config(keys...))
	apptest.Check(t, err)
	return Wrap(t, client)
}

// Wrap is Dial for a connection that is already made.
func Wrap(t testing.TB, client *ssh.Client) Client {
	t.Cleanup(func() { client.Close() })
	return Client{client, t}
}

// Start runs a command without a terminal.
func (c Client) Start(line string) *Session {
	c.t.Helper()
	s := c.session()
	apptest.Check(c.t, s.Start(line))
	return s
}

// Expect runs a command with no input, checks its exit code and that it printed the text on either
// stream, and returns its standard output.
func (c Client) Expect(code int, text, line string) string {
	c.t.Helper()
	s := c.Start(line)
	s.In.Close()
	s.Ends(code, text)
	return s.Out.String()
}

// Terminal runs a command, or with "" the dashboard, on a terminal that answers no query. The
// environment is given as names and values.
func (c Client) Terminal(line string, width, height int, env ...string) *Session {
	c.t.Helper()
	s := c.session()
	apptest.Check(c.t, s.RequestPty("xterm-256color", height, width, nil))
	for i := 0; i < len(env); i += 2 {
		apptest.Check(c.t, s.Setenv(env[i], env[i+1]))
	}
	if line == "" {
		apptest.Check(c.t, s.Shell())
	} else {
		apptest.Check(c.t, s.Start(line))
	}
	return s
}

// Dashboard opens the dashboard and waits for its first frame.
func (c Client) Dashboard(env ...string) *Session {
	c.t.Helper()
	s := c.Terminal("", 160, 40, env...)
	s.Out.See(c.t, "Approvals")
	return s
}

func (c Client) session() *Session {
	c.t.Helper()
	session, err := c.NewSession()
	apptest.Check(c.t, err)
	s := &Session{Session: session, t: c.t}
	session.Stdout = &s.Out
	session.Stderr = &s.Err
	s.In, err = session.StdinPipe()
	apptest.Check(c.t, err)
	return s
}

// Session is a running dashboard or command.
type Session struct {
	*ssh.Session
	t   testing.TB
	In  io.WriteCloser
	Out apptest.Output
	Err apptest.Output
}

// Press sends keys, and waits for the texts.
func (s *Session) Press(keys string, texts ...string) {
	s.t.Helper()
	_, err := io.WriteString(s.In, keys)
	apptest.Check(s.t, err)
	s.Out.See(s.t, texts...)
}

// Code waits for the session to end, and returns its exit code or -1.
func (s *Session) Code() int {
	err := s.Wait()
	if exit, ok := errors.AsType[*ssh.ExitError](err); ok {
		return exit.ExitStatus()
	} else if err != nil {
		return -1
	}
	return 0
}

// Ends waits for the session to end with the code, having printed the text.
func (s *Session) Ends(code int, text string) {
	s.t.Helper()
	got := s.Code()
	said := s.Out.Text() + s.Err.Text()
	if got != code || !strings.Contains(said, text) {
		s.t.Fatalf("exit %d, want %d and %q:\n%s", got, code, text, said)
	}
}
