package metering

import "bytes"

// eventReader takes a stream of server-sent events apart, and hands their data to a scanner as it comes.
type eventReader struct {
	scanner *scanner

	head    [len("event: error") + 1]byte // the start of the line
	headLen int
	inData  bool
	afterCR bool // a line has just ended in CR, which an LF may complete
	between bool // that line ended an event
}

// boundary says where a piece of a stream ends.
type boundary int

const (
	withinEvent boundary = iota
	endOfEvent
	afterEvent // the piece is the LF of the CRLF that ended an event
)

// read takes at most one line from data, which is not empty, and returns how much that is.
func (r *eventReader) read(data []byte) (length int, at boundary) {
	completesLine := r.afterCR && data[0] == '\n'
	r.afterCR = false
	switch {
	case completesLine && r.between:
		return 1, afterEvent
	case completesLine:
		return 1, withinEvent
	}

	end := lineEnd(data)
	r.readPart(data[:end])
	if end == len(data) {
		return end, withinEvent
	}
	if head := string(r.head[:r.headLen]); head == "event: error" || head == "event:error" {
		r.scanner.answer.fail()
	}
	r.afterCR = data[end] == '\r'
	r.between = r.headLen == 0
	r.headLen = 0
	r.inData = false
	if r.between {
		return end + 1, endOfEvent
	}
	return end + 1, withinEvent
}

// lineEnd returns the place of the first CR or LF, or else the length of data.
func lineEnd(data []byte) int {
	if lf := bytes.IndexByte(data, '\n'); lf >= 0 {
		data = data[:lf]
	}
	if cr := bytes.IndexByte(data, '\r'); cr >= 0 {
		return cr
	}
	return len(data)
}

func (r *eventReader) readPart(part []byte) {
	for len(part) > 0 && !r.inData && r.headLen < len(r.head) {
		r.head[r.headLen] = part[0]
		r.headLen++
		part = part[1:]
		r.inData = string(r.head[:r.headLen]) == "data:"
	}
	if r.inData {
		r.scanner.scan(part)
	}
}
