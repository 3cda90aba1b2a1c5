package metering

import (
	"bytes"
	"strings"
)

// Meter reads one answer as it passes. Its memory is small, however long the answer is.
type Meter struct {
	request        Request
	labelledStream bool
	shape          shape

	answer  answer
	scanner scanner
	events  eventReader
	filter  eventFilter // used only if the agent did not ask for the usage chunk
}

// shape is what an answer's first byte showed it to be. Hosts' labels are less reliable.
type shape int

const (
	nothingYet shape = iota
	plainJSON
	eventStream
)

// NewMeter returns a meter for the 2xx answer to a request.
func NewMeter(r Request, contentType string) *Meter {
	m := &Meter{request: r, labelledStream: strings.HasPrefix(strings.ToLower(contentType), "text/event-stream")}
	m.scanner.answer = &m.answer
	m.events.scanner = &m.scanner
	return m
}

// Feed reads the next piece of the answer, and returns what goes on to the agent now, which is valid until the next
// call. That is the chunk itself, unless only Bursar asked for the stream's usage. Then it is whole events, without
// the one that holds nothing but usage.
func (m *Meter) Feed(chunk []byte) (pass []byte) {
	m.filter.discardTaken()
	data := chunk
	if m.shape == nothingYet {
		data = m.findShape(chunk)
	}
	if m.shape != eventStream {
		m.scanner.scan(data)
		return chunk
	}
	if !m.request.addedUsage {
		m.readEvents(data)
		return chunk
	}
	if leading := chunk[:len(chunk)-len(data)]; len(leading) > 0 {
		m.filter.pass(leading)
	}
	m.readEvents(data)
	return m.filter.take()
}

// findShape returns the chunk from the answer's first byte that is neither space nor part of a byte-order mark.
func (m *Meter) findShape(chunk []byte) []byte {
	for i, b := range chunk {
		switch {
		case isSpace(b) || bytes.IndexByte([]byte("\ufeff"), b) >= 0:
			continue
		case b == '{' || b == '[':
			m.shape = plainJSON
		default:
			m.shape = eventStream
		}
		return chunk[i:]
	}
	return nil
}

func (m *Meter) readEvents(data []byte) {
	for len(data) > 0 {
		length, at := m.events.read(data)
		if m.request.addedUsage {
			m.filter.add(data[:length], at, m.answer.event.isUsageOnly())
		}
		if at == endOfEvent {
			m.answer.event = event{}
			m.scanner.reset()
		}
		data = data[length:]
	}
}

// Rest returns what was still held back when the answer ended.
func (m *Meter) Rest() []byte {
	m.filter.discardTaken()
	m.filter.endEvent(m.answer.event.isUsageOnly())
	return m.filter.take()
}
