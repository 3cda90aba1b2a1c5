package metering

import (
	"errors"
	"fmt"
	"strings"
)

// maxDepth bounds the nesting of a request, and so the stack that reading it takes.
const maxDepth = 500

// cursor walks a JSON text that is all in memory, many times faster than encoding/json and without copying it.
// It checks the structure, and leaves the spelling of strings and numbers to the provider.
// After a fault it stands at the end, so its callers need not check at every step.
type cursor struct {
	body  []byte
	at    int
	depth int
	err   error
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.at = len(c.body)
}

func (c *cursor) failSyntax() {
	if c.at == len(c.body) {
		c.fail(errors.New("the body is not valid JSON: it ends too soon"))
		return
	}
	c.fail(fmt.Errorf("the body is not valid JSON at byte %d", c.at+1))
}

// peek moves past any space, and returns the byte that follows, or 0 at the end.
func (c *cursor) peek() byte {
	for ; c.at < len(c.body); c.at++ {
		if next := c.body[c.at]; !isSpace(next) {
			return next
		}
	}
	return 0
}

func isSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\r' || b == '\t' }

// take moves past the mark if it comes next.
func (c *cursor) take(mark byte) bool {
	if c.peek() != mark {
		return false
	}
	c.at++
	return true
}

func (c *cursor) expect(mark byte) {
	if !c.take(mark) {
		c.failSyntax()
	}
}

// object calls read with each key. It must move past the key's value.
func (c *cursor) object(read func(key []byte)) {
	c.list('{', '}', func() {
		key := unescape(c.text())
		c.expect(':')
		read(key)
	})
}

// array calls read for each element. It must move past the element.
func (c *cursor) array(read func()) { c.list('[', ']', read) }

func (c *cursor) list(opening, closing byte, read func()) {
	c.expect(opening)
	if c.take(closing) {
		return
	}
	if c.depth == maxDepth {
		c.fail(fmt.Errorf("the body is nested more than %d deep", maxDepth))
		return
	}
	c.depth++
	read()
	for c.take(',') {
		read()
	}
	c.depth--
	c.expect(closing)
}

// text returns what stands between a string's quotes.
func (c *cursor) text() []byte {
	c.expect('"')
	rest := c.body[c.at:]
	length := closingQuote(rest)
	if length < 0 {
		c.at = len(c.body)
		c.failSyntax()
		return nil
	}
	c.at += length + 1
	return rest[:length]
}

// literal returns a number, true, false or null as it is written.
func (c *cursor) literal() []byte {
	c.peek()
	start := c.at
	for c.at < len(c.body) && isInLiteral(c.body[c.at]) {
		c.at++
	}
	if c.at == start {
		c.failSyntax()
		return nil
	}
	return c.body[start:c.at]
}

func isInLiteral(b byte) bool {
	return b >= '0' && b <= '9' || strings.IndexByte("-+.Etruefalsn", b) >= 0
}

// skip moves past any value, and returns it as it is written.
func (c *cursor) skip() []byte {
	first := c.peek()
	start := c.at
	switch first {
	case '{':
		c.object(func([]byte) { c.skip() })
	case '[':
		c.array(func() { c.skip() })
	case '"':
		c.text()
	default:
		c.literal()
	}
	return c.body[start:c.at]
}
