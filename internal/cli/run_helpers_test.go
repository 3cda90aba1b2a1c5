//go:build unix

package cli_test

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

const (
	realKey = "sk-made-up-real-key-0123456789"
	// At these prices, each of the stand-in's answers costs $2.
	testPrices = "[[price]]\nmodel = \"test-*\"\ninput = 1000\noutput = 5000\n"
)

// machine is a home folder with bursar and an agent on its PATH, and every model provider's URL pointed at a stand-in.
type machine struct {
	*testing.T
	host *modelhost.Host
	home string
	env  []string
}

// newMachine writes a config only if it is given one.
func newMachine(t *testing.T, config string) *machine {
	t.Parallel()
	m := &machine{T: t, host: modelhost.Start(t), home: t.TempDir()}
	self, err := os.Executable()
	apptest.Check(t, err)
	bin := t.TempDir()
	for _, name := range []string{"bursar", "agent"} {
		apptest.Check(t, os.Symlink(self, filepath.Join(bin, name)))
	}
	m.env = []string{
		"BE_BURSAR=1",
		"GORACE=atexit_sleep_ms=0",
		"HOME=" + m.home,
		"PATH=" + bin + ":/usr/bin:/bin",
		"TERM=xterm-256color",
		"OPENAI_BASE_URL=" + m.host.URL + "/v1",
		"ANTHROPIC_BASE_URL=" + m.host.URL,
		"OPENROUTER_BASE_URL=" + m.host.URL + "/api/v1",
		"OPENAI_API_KEY=" + realKey,
	}
	if config != "" {
		m.configure(config)
	}
	return m
}

// configure writes a config in which HOST is the stand-in's URL.
func (m *machine) configure(text string) {
	text = "[relay]\nlisten = \"127.0.0.1:0\"\n" + strings.ReplaceAll(text, "HOST", m.host.URL)
	dir := filepath.Join(m.home, ".config", "bursar")
	apptest.Check(m, os.MkdirAll(dir, 0o700))
	apptest.Check(m, os.WriteFile(filepath.Join(dir, "config.toml"), []byte(text), 0o600))
}

func (m *machine) dataDir() string { return filepath.Join(m.home, ".local", "share", "bursar") }

// process is a shell line that has been started, in a session of its own.
type process struct {
	*exec.Cmd
	t      *testing.T
	input  io.Writer
	stdout apptest.Output
	stderr apptest.Output
}

func (m *machine) command(line string) *process {
	p := &process{Cmd: exec.CommandContext(m.Context(), "/bin/sh", "-c", line), t: m.T}
	p.Env = m.env
	p.Dir = m.home
	p.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	p.Cancel = func() error { return syscall.Kill(-p.Process.Pid, syscall.SIGKILL) }
	return p
}

func (m *machine) start(line string) *process {
	p := m.command(line)
	p.Stdout = &p.stdout
	p.Stderr = &p.stderr
	input, err := p.StdinPipe()
	apptest.Check(m, err)
	p.input = input
	apptest.Check(m, p.Start())
	return p
}

// startInTerminal collects all that the terminal shows in stdout.
func (m *machine) startInTerminal(line string) *process {
	p := m.command(line)
	terminal, err := pty.StartWithSize(p.Cmd, &pty.Winsize{Cols: 120, Rows: 30})
	apptest.Check(m, err)
	m.Cleanup(func() { _ = terminal.Close() })
	go func() { _, _ = io.Copy(&p.stdout, terminal) }()
	p.input = terminal
	return p
}

// run runs a line to its end, and checks its exit code and that each text is on one of its streams.
func (m *machine) run(code int, line string, texts ...string) *process {
	m.Helper()
	p := m.start(line)
	p.ends(code, texts...)
	return p
}

func (p *process) ends(code int, texts ...string) {
	p.t.Helper()
	_ = p.Wait() // the exit code says more
	said := p.stdout.String() + p.stderr.String()
	isMissing := func(text string) bool { return !strings.Contains(said, text) }
	if got := p.ProcessState.ExitCode(); got != code || slices.ContainsFunc(texts, isMissing) {
		p.t.Fatalf("%s: exit %d, want %d and %q:\n%s", p.Args[2], got, code, texts, said)
	}
}

func (p *process) press(keys string) {
	_, err := io.WriteString(p.input, keys)
	apptest.Check(p.t, err)
}

func (p *process) signal(signal syscall.Signal) { apptest.Check(p.t, p.Process.Signal(signal)) }

func (m *machine) rows(listing string) (rows []row) {
	m.Helper()
	apptest.Check(m, json.Unmarshal([]byte(m.run(0, "bursar "+listing+" --json --cached").stdout.String()), &rows))
	return rows
}

// credentials returns the path and the key of each call that has reached the stand-in.
func (m *machine) credentials() (calls []string) {
	for _, call := range m.host.Calls() {
		calls = append(calls, call.Path+" "+call.Header.Get("Authorization")+call.Header.Get("X-Api-Key"))
	}
	return calls
}

func expectEqual(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func expectAbsent(t *testing.T, where, text string, unwanted ...string) {
	t.Helper()
	for _, each := range unwanted {
		if strings.Contains(text, each) {
			t.Errorf("%s has %q:\n%.2000s", where, each, text)
		}
	}
}
