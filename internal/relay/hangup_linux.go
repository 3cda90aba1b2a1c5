package relay

import (
	"errors"

	"golang.org/x/sys/unix"
)

// peerHasClosed sees a close even behind data that is still unread.
func peerHasClosed(socket uintptr) bool {
	watched := []unix.PollFd{{Fd: int32(socket), Events: unix.POLLRDHUP}}
	for {
		ready, err := unix.Poll(watched, 0)
		if !errors.Is(err, unix.EINTR) {
			return err == nil && ready > 0
		}
	}
}
