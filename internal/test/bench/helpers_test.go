//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
	"bursar/internal/store/storetest"
	"bursar/internal/test/apptest"
	"bursar/views"
)

const (
	width  = 160
	height = 50

	// The sizes of history, in rows.
	small = 100_000
	large = 1_000_000
)

// scratch holds what several benchmarks share: the binaries and the large stores.
var scratch string

func TestMain(m *testing.M) {
	// A million rows take minutes to write, so BURSAR_BENCH_DIR keeps them between runs.
	scratch = os.Getenv("BURSAR_BENCH_DIR")
	if scratch == "" {
		scratch, _ = os.MkdirTemp("", "bursar-bench-")
		defer os.RemoveAll(scratch)
	}
	m.Run()
}

var built sync.Map

// binary builds a main package once, as a release would.
func binary(t testing.TB, pkg string) string {
	path := filepath.Join(scratch, filepath.Base(pkg))
	if _, done := built.LoadOrStore(pkg, true); !done {
		if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", path, pkg).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	return path
}

// binaryVariable names another build of Bursar to run, such as the one from a release archive.
const binaryVariable = "BURSAR_BINARY"

func bursar(t testing.TB) string {
	if path := os.Getenv(binaryVariable); path != "" {
		return path
	}
	return binary(t, "bursar")
}

func oneScreen(t testing.TB) string { return binary(t, "./testdata/onescreen") }

// history returns a data folder with 500 agents and that many rows.
func history(t testing.TB, rows int) string {
	dir := filepath.Join(scratch, fmt.Sprint("history-", rows))
	s, err := store.Open(t.Context(), store.Options{
		Dir:      dir,
		Accounts: []domain.Account{{Name: apptest.Wallets, Service: "afg"}},
		Scratch:  true,
	})
	apptest.Check(t, err)
	defer s.Close()
	apptest.Check(t, storetest.Fill(t.Context(), s, apptest.Wallets, rows))
	return dir
}

// copyOfHistory is for a benchmark that changes the data.
func copyOfHistory(t testing.TB, rows int) string {
	dir := t.TempDir()
	apptest.Check(t, os.CopyFS(dir, os.DirFS(history(t, rows))))
	return dir
}

// configFor writes a config whose AFG account is at a URL.
func configFor(t testing.TB, url, more string) string {
	path := filepath.Join(t.TempDir(), "config.toml")
	const format = `[relay]
listen = "127.0.0.1:0"
[[account]]
name = %q
service = "afg"
url = %q
secret = "session=x"
%s`
	text := fmt.Sprintf(format, apptest.Wallets, url, more)
	apptest.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// closedURL returns the URL of a server that has been closed.
func closedURL() string {
	server := httptest.NewServer(nil)
	server.Close()
	return server.URL
}

func open(t testing.TB, configPath, dir string) *app.App {
	settings, err := config.Load(configPath, registry.Providers())
	apptest.Check(t, err)
	a, err := app.Open(t.Context(), app.Options{Config: settings, Dir: dir})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, a.Close()) })
	return a
}

func terminalOn(out io.Writer, clock func() time.Time) views.Terminal {
	return views.Terminal{
		Getenv: func(name string) string { return map[string]string{"COLORTERM": "truecolor"}[name] },
		Output: out,
		Width:  width,
		Height: height,
		Clock:  clock,
	}
}

// screenOutput is a terminal's output, in which a text can be waited for.
type screenOutput struct {
	mu      sync.Mutex
	seen    []byte
	changed chan struct{}
}

func newScreenOutput() *screenOutput { return &screenOutput{changed: make(chan struct{}, 1)} }

func (s *screenOutput) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen = append(s.seen, p...)
	select {
	case s.changed <- struct{}{}:
	default:
	}
	return len(p), nil
}

// await returns what has been written up to and including the text, and forgets it.
func (s *screenOutput) await(t testing.TB, text string) string {
	t.Helper()
	for deadline := time.After(time.Minute); ; {
		s.mu.Lock()
		before, after, found := bytes.Cut(s.seen, []byte(text))
		if found {
			s.seen = after
		}
		s.mu.Unlock()
		if found {
			return string(before) + text
		}
		select {
		case <-s.changed:
		case <-deadline:
			t.Fatalf("%q never appeared in:\n%s", text, before)
		}
	}
}

// process is a program on a terminal that answers no query.
type process struct {
	*screenOutput
	*exec.Cmd
	keys *os.File
}

func launch(t testing.TB, name string, args ...string) *process {
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), name, args...)
	p := &process{screenOutput: newScreenOutput(), Cmd: cmd}
	p.Dir = t.TempDir()
	p.Env = []string{"TERM=xterm-256color", "HOME=" + t.TempDir(), "TMPDIR=" + t.TempDir()}
	var err error
	p.keys, err = pty.StartWithSize(p.Cmd, &pty.Winsize{Cols: width, Rows: height})
	apptest.Check(t, err)
	go func() { _, _ = io.Copy(p.screenOutput, p.keys) }()
	t.Cleanup(func() {
		if p.ProcessState == nil {
			_ = p.Process.Kill()
			_ = p.Wait()
		}
		p.keys.Close()
	})
	return p
}

func (p *process) press(t testing.TB, key string) {
	_, err := p.keys.WriteString(key)
	apptest.Check(t, err)
}

func (p *process) quit(t testing.TB) {
	p.press(t, "q")
	apptest.Check(t, p.Wait())
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func percentile(times []time.Duration, p int) time.Duration {
	slices.Sort(times)
	return times[(len(times)*p+99)/100-1]
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// compare reports a figure, its baseline and their ratio, in place of the time for an operation.
func compare(b *testing.B, unit string, ours, baseline float64) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours, unit)
	b.ReportMetric(baseline, "baseline-"+unit)
	b.ReportMetric(ours/baseline, "x")
}

func atEachSize(b *testing.B, run func(b *testing.B, rows int)) {
	for _, rows := range []int{small, large} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) { run(b, rows) })
	}
}
