package sshd_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"bursar/internal/approvals"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const crowdSize = 100

// TestMain lets the benchmark run its clients in another process, so that their memory is not counted.
func TestMain(m *testing.M) {
	if address := os.Getenv("CROWD_ADDRESS"); address != "" {
		if err := crowd(address, os.Getenv("CROWD_KEY")); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

// crowd opens the dashboards, each on its own connection, and holds them until its input ends.
func crowd(address, keyFile string) error {
	text, err := os.ReadFile(keyFile)
	if err != nil {
		return err
	}
	key, err := ssh.ParsePrivateKey(text)
	if err != nil {
		return err
	}
	for range crowdSize {
		client, err := ssh.Dial("tcp", address, sshtest.Config(key))
		if err != nil {
			return err
		}
		session, err := client.NewSession()
		if err != nil {
			return err
		}
		session.Stdout = &spotter{seen: -1}
		if err := session.RequestPty("xterm-256color", 40, 120, nil); err != nil {
			return err
		}
		if err := session.Shell(); err != nil {
			return err
		}
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

var probe = regexp.MustCompile(`probe-(\d{5})`)

// spotter prints the time at which each new probe reaches its screen.
type spotter struct {
	tail []byte
	seen int
}

func (s *spotter) Write(p []byte) (int, error) {
	text := slices.Concat(s.tail, p)
	for _, match := range probe.FindAllSubmatch(text, -1) {
		if n, _ := strconv.Atoi(string(match[1])); n > s.seen {
			s.seen = n
			fmt.Println(time.Now().UnixNano())
		}
	}
	s.tail = bytes.Clone(text[max(len(text)-len("probe-00000"), 0):])
	return len(p), nil
}

// BenchmarkHundredSessions shows 100 dashboards of 120×40 a full queue. One operation is a new request,
// timed from before the agent sends it until it has arrived at each client, while the screens are still
// busy with the rejection of the one before.
func BenchmarkHundredSessions(b *testing.B) {
	f := newFixture(b, nil)
	scout := f.Agent(f.app, "scout", 1000)
	for range 40 {
		scout.Ask(1, "GPU hour")
	}
	scout.Ask(1, "probe-00000")
	memory := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapInuse + m.StackInuse)
	}
	before := memory()

	clients := exec.CommandContext(b.Context(), os.Args[0])
	keyFile := f.guest.Save(b, filepath.Join(b.TempDir(), "key"))
	clients.Env = []string{"CROWD_ADDRESS=" + f.address, "CROWD_KEY=" + keyFile}
	clients.Stderr = os.Stderr
	hold, err := clients.StdinPipe()
	apptest.Check(b, err)
	out, err := clients.StdoutPipe()
	apptest.Check(b, err)
	apptest.Check(b, clients.Start())
	sightings := bufio.NewReader(out)
	arrivals := func(since time.Time) (delays []time.Duration) {
		// A screen that never shows the probe ends the clients, and so fails the read.
		defer time.AfterFunc(30*time.Second, func() { hold.Close() }).Stop()
		for range crowdSize {
			var at int64
			_, err := fmt.Fscanln(sightings, &at)
			apptest.Check(b, err)
			delays = append(delays, time.Unix(0, at).Sub(since))
		}
		return delays
	}
	arrivals(time.Now())

	var delays []time.Duration
	for n := 1; b.Loop(); n++ {
		began := time.Now()
		id := scout.Ask(1, fmt.Sprintf("probe-%05d", n))
		delays = append(delays, arrivals(began)...)
		// Otherwise the cursors, which stay on their row, would scroll later probes out of sight.
		request, err := store.Requests.Get(b.Context(), f.app.Store, apptest.Wallets, id)
		apptest.Check(b, err)
		_, err = approvals.Reject(b.Context(), f.app.Executor.For(apptest.Owner), request, "")
		apptest.Check(b, err)
	}
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(delays[len(delays)*99/100].Seconds()*1000, "p99-ms")
	b.ReportMetric((memory()-before)/crowdSize/(1<<20), "MiB/session")
	hold.Close()
	apptest.Check(b, clients.Wait())
}
