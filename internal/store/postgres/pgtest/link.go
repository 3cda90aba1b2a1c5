package pgtest

import (
	"bytes"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
)

// Link is the network between one host and the database, for a test to break.
type Link struct {
	URL string // the database, by way of the link

	mu         sync.Mutex
	conns      []net.Conn
	silent     atomic.Bool
	loseCommit atomic.Pointer[[]byte]
}

// NewLink opens a link to a database that New returned.
func NewLink(t testing.TB, database string) *Link {
	t.Helper()
	u, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := u.Host
	u.Host = listener.Addr().String()
	l := &Link{URL: u.String()}
	t.Cleanup(func() {
		_ = listener.Close()
		l.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go l.serve(client, server)
		}
	}()
	return l
}

// Cut closes every connection. New ones may be made.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, conn := range l.conns {
		_ = conn.Close()
	}
	l.conns = nil
	l.silent.Store(false)
}

// Silence drops everything, and tells neither end, until Cut.
func (l *Link) Silence() { l.silent.Store(true) }

// LoseCommit lets the next transaction that sends this text commit, and drops the answer with the connection.
func (l *Link) LoseCommit(text string) { l.loseCommit.Store(new([]byte(text))) }

func (l *Link) serve(client net.Conn, server string) {
	database, err := net.Dial("tcp", server)
	if err != nil {
		_ = client.Close()
		return
	}
	l.mu.Lock()
	l.conns = append(l.conns, client, database)
	l.mu.Unlock()
	var dropCommit atomic.Bool
	passRequest := func(data []byte) bool {
		text := l.loseCommit.Load()
		if text == nil || !bytes.Contains(data, *text) {
			return true
		}
		if first := l.loseCommit.CompareAndSwap(text, nil); first {
			dropCommit.Store(true)
		}
		return true
	}
	passAnswer := func(data []byte) bool { return !dropCommit.Load() || !bytes.Contains(data, []byte("COMMIT\x00")) }
	go l.forward(client, database, passRequest)
	l.forward(database, client, passAnswer)
}

// forward copies data in one direction, and closes the receiving end once pass refuses some.
func (l *Link) forward(from, to net.Conn, pass func([]byte) bool) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		switch {
		case l.silent.Load() && err != nil:
			return
		case l.silent.Load():
		case err != nil || !pass(buffer[:n]):
			_ = to.Close()
			return
		default:
			_, _ = to.Write(buffer[:n]) // the other direction notices a failure
		}
	}
}
