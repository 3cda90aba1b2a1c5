package metering

import "bytes"

const (
	// maxHeldSize is far above the size of a chunk that holds only usage. A longer event is passed on as it comes.
	maxHeldSize = 16 << 10
	// maxIdleSize is the largest buffer that a filter keeps once it has passed on what was in it.
	maxIdleSize = 4 << 10
)

// eventFilter holds each event of a stream back until its end shows whether to drop it.
type eventFilter struct {
	buffer    []byte
	ready     int // how much of the buffer is to be passed on
	taken     int // how much of that has been
	eventSize int
	dropped   bool // the last event was
}

// add takes the next piece of the stream. Unwanted counts only at the end of an event.
func (f *eventFilter) add(piece []byte, at boundary, unwanted bool) {
	if at == afterEvent {
		if !f.dropped {
			f.pass(piece)
		}
		return
	}
	f.eventSize += len(piece)
	if f.eventSize > maxHeldSize {
		f.pass(piece)
	} else {
		f.buffer = append(f.buffer, piece...)
	}
	if at == endOfEvent {
		f.endEvent(unwanted)
	}
}

// pass lets the piece through, with all that is held before it.
func (f *eventFilter) pass(piece []byte) {
	f.buffer = append(f.buffer, piece...)
	f.ready = len(f.buffer)
}

func (f *eventFilter) endEvent(unwanted bool) {
	f.dropped = unwanted && f.eventSize <= maxHeldSize
	if f.dropped {
		f.buffer = f.buffer[:f.ready]
	}
	f.ready = len(f.buffer)
	f.eventSize = 0
}

// take returns what is to be passed on. It stays valid until discardTaken.
func (f *eventFilter) take() []byte {
	ready := f.buffer[:f.ready]
	f.taken = f.ready
	if f.ready > 0 && cap(f.buffer) > maxIdleSize {
		f.buffer = bytes.Clone(f.buffer[f.ready:])
		f.ready = 0
		f.taken = 0
	}
	return ready
}

func (f *eventFilter) discardTaken() {
	if f.taken > 0 {
		f.buffer = append(f.buffer[:0], f.buffer[f.taken:]...)
		f.ready -= f.taken
		f.taken = 0
	}
}
