package sshd_test

import (
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
)

const brief = 300 * time.Millisecond

func TestSessionsChannelsAndConnectionsAreCounted(t *testing.T) {
	f := newFixture(t, func(s setup) {
		s.team.MaxSessions = 1
		s.Limits.Spare = 1
		s.Limits.Channels = 2
	})
	first := f.dial(f.root)
	second := f.dial(f.guest)
	screen := first.Dashboard()
	second.Expect(1, "max_sessions = 1", "who")

	_, err := first.NewSession()
	apptest.Check(t, err)
	if _, err := first.NewSession(); err == nil || !strings.Contains(err.Error(), "2 sessions") {
		t.Errorf("a third channel: %v", err)
	}
	var banner string
	settings := sshtest.Config(f.root)
	settings.BannerCallback = func(message string) error { banner = message; return nil }
	if _, err := ssh.Dial("tcp", f.address, settings); err == nil || !strings.Contains(banner, "too many connections") {
		t.Errorf("a third connection: %v, %q", err, banner)
	}
	screen.Press("q")
	screen.Ends(0, "")
	second.Expect(0, "guest", "who")
}

// silent opens a connection that never starts its handshake.
func silent(t *testing.T, address string) net.Conn {
	conn, err := net.Dial("tcp", address)
	apptest.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	_, err = conn.Read(make([]byte, 1))
	apptest.Check(t, err)
	return conn
}

func TestUnfinishedHandshakesKeepNobodyOut(t *testing.T) {
	f := newFixture(t, func(s setup) { s.Limits.Handshakes = 2 })
	oldest := silent(t, f.address)
	silent(t, f.address)
	f.dial(f.root).Expect(0, "root", "who")
	_, _ = io.Copy(io.Discard, oldest)
	f.log.See(t, "too many handshakes")
}

func TestTheHandshakeHasATimeLimit(t *testing.T) {
	f := newFixture(t, func(s setup) { s.Limits.Handshake = 3 * brief })
	client := f.dial(f.root)
	unused, requests, err := client.OpenChannel("session", nil)
	apptest.Check(t, err)
	go ssh.DiscardRequests(requests)
	_, _ = io.Copy(io.Discard, silent(t, f.address))
	f.log.See(t, "the handshake took too long")
	_, _ = io.Copy(io.Discard, unused)
	client.Expect(0, "root", "who")
}

func TestIdleMeansNoInput(t *testing.T) {
	f := newFixture(t, func(s setup) {
		s.team.IdleTimeout = 4 * brief
		s.Limits.KeepAlive = 2 * brief
	})
	scout := f.Agent(f.app, "scout", 1000)
	unused := f.dial(f.root)
	busy := f.dial(f.root).Dashboard()
	idle := f.dial(f.guest).Dashboard()
	apptest.Eventually(t, func() string {
		scout.Ask(1, "Proxy") // so that every screen keeps drawing
		busy.Out.Forget()
		busy.Press("2", "Approvals")
		if !strings.Contains(idle.Out.String(), "idle for too long") {
			return "the idle session is still open"
		}
		return ""
	})
	idle.Ends(1, "idle for too long")
	busy.Press("?", "Everywhere")
	_ = unused.Wait()
	f.log.See(t, "the connection went unused")
}

func TestAStalledReaderIsDroppedAlone(t *testing.T) {
	f := newFixture(t, func(s setup) { s.Limits.Stall = 2 * brief })
	client := f.dial(f.root)
	neighbour := client.Dashboard()
	stalled, err := client.NewSession()
	apptest.Check(t, err)
	_, err = stalled.StdoutPipe() // and never read
	apptest.Check(t, err)
	apptest.Check(t, stalled.Start("flood"))
	f.log.See(t, "the client stopped reading")
	neighbour.Press("?", "Everywhere")
}

// frozen is a connection whose owner can stop reading it, as a laptop does when its lid is closed.
type frozen struct {
	net.Conn
	asleep atomic.Bool
	woken  chan struct{}
}

func (f *frozen) Read(p []byte) (int, error) {
	n, err := f.Conn.Read(p)
	if f.asleep.Load() {
		<-f.woken
	}
	return n, err
}

func TestAPeerThatFreezesIsDropped(t *testing.T) {
	for reason, change := range map[string]func(setup){
		"the client stopped answering": func(s setup) { s.Limits.KeepAlive = 2 * brief },
		"the client stopped reading":   func(s setup) { s.Limits.Stall = brief },
	} {
		t.Run(reason, func(t *testing.T) {
			f := newFixture(t, change)
			scout := f.Agent(f.app, "scout", 1000)
			other := f.dial(f.guest)
			bystander := other.Dashboard()
			bystander.Press("2")
			raw, err := net.Dial("tcp", f.address)
			apptest.Check(t, err)
			conn := &frozen{Conn: raw, woken: make(chan struct{})}
			handshaken, channels, requests, err := ssh.NewClientConn(conn, f.address, sshtest.Config(f.root))
			apptest.Check(t, err)
			client := sshtest.Wrap(t, ssh.NewClient(handshaken, channels, requests))
			client.Dashboard()
			client.Start("flood")
			conn.asleep.Store(true)

			scout.Ask(5, "Still served")
			bystander.Out.See(t, "Still served")
			f.log.See(t, `"user":"root","reason":"`+reason, "ssh disconnected")
			close(conn.woken)
			other.Close()
			noSessionGoroutines(t)
		})
	}
}

func TestAHandshakeMayTry32Keys(t *testing.T) {
	f := newFixture(t, nil)
	for place, wantRefused := range map[int]bool{32: false, 33: true, 51: true} {
		var keys []ssh.Signer
		for range place - 1 {
			keys = append(keys, sshtest.NewKey(t))
		}
		if refused := sshtest.Refused(f.address, append(keys, f.root)...); refused != wantRefused {
			t.Errorf("the right key in place %d: refused is %v", place, refused)
		}
	}
	f.log.See(t, `"keys_tried":33`)
}
