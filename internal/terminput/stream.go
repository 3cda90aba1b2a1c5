package terminput

import (
	"io"
	"time"
)

// stream is a source that is no file, such as an SSH channel. It waits by starting the next read early.
type stream struct {
	in io.Reader

	reading chan struct{} // closed when the early read has set data and err; nil if there is no such read
	data    []byte
	err     error
}

func (s *stream) ready(within time.Duration) bool {
	if s.reading == nil {
		s.reading = make(chan struct{})
		go s.readEarly(s.reading)
	}
	select {
	case <-s.reading:
		return true
	case <-time.After(within):
		return false
	}
}

func (s *stream) readEarly(done chan<- struct{}) {
	defer close(done)
	buffer := make([]byte, readSize)
	n, err := s.in.Read(buffer)
	s.data, s.err = buffer[:n], err
}

// Read needs room for readSize bytes.
func (s *stream) Read(p []byte) (int, error) {
	if s.reading == nil {
		return s.in.Read(p)
	}
	<-s.reading
	s.reading = nil
	return copy(p, s.data), s.err
}
