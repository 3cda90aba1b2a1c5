//go:build unix && !linux

package relay

import (
	"errors"

	"golang.org/x/sys/unix"
)

// peerHasClosed sees a close once all that came before it has been read. Go's sockets never block.
func peerHasClosed(socket uintptr) bool {
	n, _, err := unix.Recvfrom(int(socket), make([]byte, 1), unix.MSG_PEEK)
	return err == nil && n == 0 || errors.Is(err, unix.ECONNRESET)
}
