//go:build unix

package ui

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"bursar/internal/clipboard"
	"bursar/theme"
)

// paneVariable makes the test binary a dashboard of awkwardBills, for tmux to run.
const paneVariable = "BURSAR_TEST_PANE"

const (
	paneWidth  = 100
	paneHeight = 40
)

// awkwardTexts are those whose width terminals disagree about.
var awkwardTexts = []string{
	"plain",
	"किताबों की खरीदारी",
	"⚠️ disk low",
	"👨‍👩‍👧‍👦 family 👍🏽 🇺🇦",
	"1️⃣ first ❤️‍🔥",
	"ends in a joiner क्\u200d",
	"\u093e leading mark, last reph \u0d4e",
	"\U0001FAE9 new, \U000E0FFF\U0003FFF0 unassigned",
	strings.Repeat("की ", 90),
	strings.Repeat("👨‍👩‍👧‍👦", 80),
	"日本語 한국어 \u1112\u1161\u11ab ﷽",
	"last",
}

func awkwardAmount(row int) string { return fmt.Sprintf("7%02d.25", row) }

func awkwardBills() *billStore {
	s := newBillStore(len(awkwardTexts))
	for i, text := range awkwardTexts {
		s.bills[i].text = text
		s.bills[i].amount = awkwardAmount(i)
	}
	return s
}

func TestMain(m *testing.M) {
	if os.Getenv(paneVariable) == "" {
		os.Exit(m.Run())
	}
	o := awkwardBills().options(paneWidth, paneHeight)
	o.Theme = theme.New(os.Getenv)
	o.Terminal = os.Stdout
	o.CanSuspend = true
	o.Clipboard = func(ctx context.Context, text string) string { return clipboard.Copy(ctx, os.Getenv, text) }
	if _, err := NewProgram(New(context.Background(), o), os.Stdin, os.Stdout).Run(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// pane is the only pane of a tmux server that lasts as long as the test.
type pane struct {
	t      *testing.T
	socket string
}

// startPane runs a command in tmux. There, the test binary is a dashboard.
func startPane(t *testing.T, command ...string) *pane {
	if _, err := exec.LookPath("tmux"); err != nil {
		t.Skip("this needs tmux")
	}
	t.Parallel()
	dir, err := os.MkdirTemp("", "tmux") // the test's own has too long a name for a socket
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	p := &pane{t: t, socket: filepath.Join(dir, "socket")}
	start := []string{"new-session", "-d", "-x", strconv.Itoa(paneWidth), "-y", strconv.Itoa(paneHeight)}
	p.tmux(append(start, command...)...)
	t.Cleanup(func() { p.tmux("kill-server") })
	return p
}

// startDashboard runs the dashboard as the pane's own command, with any variables given as NAME=value.
func startDashboard(t *testing.T, variables ...string) *pane {
	command := append([]string{"env", paneVariable + "=1"}, variables...)
	p := startPane(t, append(command, testBinary(t))...)
	p.see("Bill b0001")
	return p
}

func testBinary(t *testing.T) string {
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func (p *pane) tmux(args ...string) string {
	p.t.Helper()
	cmd := exec.Command("tmux", append([]string{"-u", "-f", os.DevNull, "-S", p.socket}, args...)...)
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + filepath.Dir(p.socket), "LANG=C.UTF-8"}
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.t.Fatalf("tmux %q: %v: %s", args, err, out)
	}
	return strings.TrimSuffix(string(out), "\n")
}

// press sends keys by tmux's names for them.
func (p *pane) press(keys ...string) { p.tmux(append([]string{"send-keys"}, keys...)...) }

// send sends bytes in one write.
func (p *pane) send(input string) {
	p.tmux("set-buffer", "-b", "input", "--", input, ";", "paste-buffer", "-d", "-r", "-b", "input")
}

func (p *pane) screen() string { return p.tmux("capture-pane", "-p") }

func (p *pane) until(what string, ready func(screen string) bool) {
	p.t.Helper()
	deadline := time.Now().Add(hangTimeout)
	for screen := p.screen(); !ready(screen); screen = p.screen() {
		if time.Now().After(deadline) {
			p.t.Fatalf("waited in vain for %s:\n%s", what, screen)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (p *pane) see(texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.until(text, func(screen string) bool { return strings.Contains(screen, text) })
	}
}

// columns returns the column in which tmux has the end of each text. The texts are in the screen's order.
func (p *pane) columns(texts ...string) []string {
	args := []string{"copy-mode", ";", "send-keys", "-X", "history-top", ";"}
	for _, text := range texts {
		args = append(args, "send-keys", "-X", "search-forward-text", text, ";")
		args = append(args, "display-message", "-p", "#{copy_cursor_x}", ";")
	}
	return strings.Fields(p.tmux(append(args, "send-keys", "-X", "cancel")...))
}
