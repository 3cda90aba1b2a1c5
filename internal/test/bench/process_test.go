//go:build linux

package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"bursar/internal/test/apptest"
)

// BenchmarkStart times the built program from its start until the totals are on the terminal, and until
// Overview has its charts, with the service unreachable.
func BenchmarkStart(b *testing.B) {
	atEachSize(b, func(b *testing.B, rows int) {
		args := []string{"--config", configFor(b, closedURL(), ""), "--data", history(b, rows)}
		program := bursar(b)
		minimal := oneScreen(b)
		var totals, whole, baseline []time.Duration
		for b.Loop() {
			start := time.Now()
			p := launch(b, program, args...)
			p.await(b, " available")
			totals = append(totals, time.Since(start))
			p.await(b, "op spenders")
			whole = append(whole, time.Since(start))
			p.quit(b)
			baseline = append(baseline, timed(func() {
				p = launch(b, minimal)
				p.await(b, "one screen")
			}))
			p.quit(b)
		}
		compare(b, "ms", milliseconds(percentile(totals, 50)), milliseconds(percentile(baseline, 50)))
		b.ReportMetric(milliseconds(percentile(whole, 50)), "overview-ms")
	})
}

// BenchmarkMemory reports the built program's peak resident memory over a tour, against that at 100,000 rows.
// It then reports the peak after the costliest kind of filter too: a word in most rows, in every sort.
func BenchmarkMemory(b *testing.B) {
	peaks := func(rows int) (toured, filtered float64) {
		p := launch(b, bursar(b), "--config", configFor(b, closedURL(), ""), "--data", history(b, rows))
		p.await(b, " available")
		tour(func(key string) {
			p.press(b, key)
			time.Sleep(40 * time.Millisecond) // a key to each frame
		})
		toured = peak(b, p.Cmd)
		for _, keys := range []string{"4/spend", "\r", "o", "G", "o", "G", "o", "G", "o", "G", "o", "G"} {
			p.press(b, keys)
			time.Sleep(time.Second) // for the search to end
		}
		p.await(b, "/spend")
		defer p.quit(b)
		return toured, peak(b, p.Cmd)
	}
	var ours, filtered, baseline float64
	for b.Loop() {
		ours, filtered = peaks(large)
		baseline, _ = peaks(small)
	}
	compare(b, "MiB", ours, baseline)
	b.ReportMetric(filtered, "filtered-MiB")
}

// peak returns the most memory that a process has had, in MiB.
func peak(t testing.TB, cmd *exec.Cmd) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	apptest.Check(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kibibytes, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	apptest.Check(t, err)
	return kibibytes / 1024
}

// cpu returns how long a process's threads have run.
func cpu(t testing.TB, cmd *exec.Cmd) (total time.Duration) {
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", cmd.Process.Pid))
	apptest.Check(t, err)
	for _, thread := range threads {
		text, _ := os.ReadFile(thread) // it may just have ended
		var ran time.Duration
		_, _ = fmt.Sscan(string(text), &ran)
		total += ran
	}
	return total
}

// BenchmarkIdle reports the share of a core that an untouched dashboard uses over 20 seconds, beside the
// one-screen program in the same 20 seconds.
func BenchmarkIdle(b *testing.B) {
	for _, c := range []struct {
		name string
		args func() []string
	}{
		{"first run", func() []string {
			path := filepath.Join(b.TempDir(), "config.toml")
			apptest.Check(b, os.WriteFile(path, []byte("[relay]\nlisten = \"127.0.0.1:0\"\n"), 0o600))
			return []string{"--config", path, "--data", b.TempDir()}
		}},
		{"stored", func() []string {
			return []string{"--config", configFor(b, closedURL(), ""), "--data", history(b, large)}
		}},
		{"polling 500", func() []string {
			return []string{"--config", configFor(b, quietAFG(b), watchAll()), "--data", copyOfHistory(b, small)}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := launch(b, bursar(b), c.args()...)
			minimal := launch(b, oneScreen(b))
			p.await(b, " available")
			minimal.await(b, "one screen")
			time.Sleep(3 * time.Second)
			const window = 20 * time.Second
			ours, baseline := cpu(b, p.Cmd), cpu(b, minimal.Cmd)
			for b.Loop() {
				time.Sleep(window)
			}
			share := func(used time.Duration) float64 { return 100 * used.Seconds() / window.Seconds() / float64(b.N) }
			compare(b, "%core", share(cpu(b, p.Cmd)-ours), share(cpu(b, minimal.Cmd)-baseline))
		})
	}
}

// Importing Bubble Tea asks the terminal for its background, and waits five seconds for one that is silent.
func TestTheTerminalIsNeverQueried(t *testing.T) {
	p := launch(t, bursar(t), "--config", configFor(t, closedURL(), ""), "--data", t.TempDir())
	written := p.await(t, "Overview")
	for _, query := range []string{"\x1b]11;?", "\x1b]10;?", "\x1b[6n"} {
		if strings.Contains(written, query) {
			t.Errorf("the terminal was sent %q", query)
		}
	}
	apptest.Check(t, p.Process.Signal(syscall.SIGTERM))
	p.await(t, "\x1b[?1049l") // and it is given back as it was
	apptest.Check(t, p.Wait())
}

// The demo runs from an empty folder, with nothing of the checkout at hand.
func TestTheDemoRunsAnywhere(t *testing.T) {
	p := launch(t, bursar(t), "demo", "--relay", "127.0.0.1:0")
	p.await(t, "asks for")
	p.press(t, "a")
	p.await(t, "Approve request")
	time.Sleep(400 * time.Millisecond) // a dialog takes no key that comes too soon to have read it
	p.press(t, "y")
	p.await(t, "Approved request")
	p.quit(t)
}
