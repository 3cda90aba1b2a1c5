package relay

import (
	"context"
	"net"
	"net/http"
	"syscall"

	"bursar/internal/provider"
)

type connKey struct{}

// ConnContext is for the field of that name in the relay's http.Server. It lets a call look at its connection.
func ConnContext(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

// hasHungUp reports whether the caller of a request has gone. net/http notices that only some time after it has read
// the body, which is too late for a process that wakes to find the request and the hang-up both waiting. So this also
// asks the socket.
func hasHungUp(ctx context.Context) bool {
	if ctx.Err() != nil {
		return true
	}
	conn, ok := ctx.Value(connKey{}).(syscall.Conn)
	if !ok {
		return false
	}
	socket, err := conn.SyscallConn()
	if err != nil {
		return true
	}
	closed := false
	err = socket.Control(func(fd uintptr) { closed = peerHasClosed(fd) })
	return closed || err != nil
}

// hungUp is the answer to a caller who has gone, and will most likely never read it.
func hungUp() provider.Answer {
	return refuse(http.StatusRequestTimeout, "hung_up", "The connection was closed first. Nothing was sent.")
}
