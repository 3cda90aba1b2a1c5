//go:build unix

package terminput

import (
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// wrappedFile is a file in everything but Read.
type wrappedFile struct {
	*os.File
	reader *reader
}

func wrapFile(file *os.File) io.Reader {
	return wrappedFile{File: file, reader: &reader{source: fileSource{file}, now: time.Now}}
}

func (f wrappedFile) Read(p []byte) (int, error) { return f.reader.Read(p) }

type fileSource struct{ *os.File }

// ready uses select, because poll does not work on a terminal in macOS.
func (f fileSource) ready(within time.Duration) bool {
	fd := int(f.Fd())
	if fd < 0 || fd >= unix.FD_SETSIZE {
		return false
	}
	deadline := time.Now().Add(within)
	for {
		var readable unix.FdSet
		readable.Set(fd)
		timeout := unix.NsecToTimeval(max(time.Until(deadline), 0).Nanoseconds())
		n, err := unix.Select(fd+1, &readable, nil, nil, &timeout)
		if !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}
