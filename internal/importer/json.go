package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

var (
	startsAsJSON = lazyRegexp(`^\s*(\{|\[\s*([\[\]{"]|$))`)
	opensObject  = lazyRegexp(`(?m)(^|\*/)[\s\[]*\{\s*"[^"\n]*"\s*:`)
	opensComment = lazyRegexp(`^\s*(//|/\*|#)`)
)

// holdsObject reports whether a line near the top opens a JSON object. None in valid CSV does, since
// the quotes inside a cell are doubled.
func holdsObject(text string) bool { return opensObject().MatchString(text[:min(len(text), 64<<10)]) }

// strayTextProblem explains text that is not JSON: a comment, or anything else that stands above the JSON.
func strayTextProblem(text string) string {
	if opensComment().MatchString(text) {
		return fmt.Sprintf("%.60q is a comment, which JSON does not allow; delete it", firstLine(text))
	}
	return fmt.Sprintf("%.60q stands above the JSON; delete it", firstLine(text))
}

// member is a name and value of a JSON object, or an element of an array, with where the value starts.
type member struct {
	name   string
	value  json.RawMessage
	offset int
}

// members splits an object or array that is known to be valid. Unlike a map it keeps repeated names.
func members(of member) (all []member) {
	d := json.NewDecoder(bytes.NewReader(of.value))
	opening, _ := d.Token()
	for d.More() {
		var m member
		if opening == json.Delim('{') {
			name, _ := d.Token()
			m.name, _ = name.(string)
		}
		if d.Decode(&m.value) != nil {
			break
		}
		m.offset = of.offset + int(d.InputOffset()) - len(m.value)
		all = append(all, m)
	}
	return all
}

// lineCounter turns offsets in a text into line numbers. The offsets must not decrease.
type lineCounter struct {
	text     string
	offset   int // counted up to here
	newlines int
}

func (c *lineCounter) lineAt(offset int) int {
	c.newlines += strings.Count(c.text[c.offset:offset], "\n")
	c.offset = offset
	return c.newlines + 1
}

// jsonItems returns the rows of an array, of an object that holds one under the name wrapper, or of
// a file with one object after another.
func jsonItems(text, wrapper string) ([]Row[json.RawMessage], error) {
	lines := lineCounter{text: text}
	if !startsAsJSON().MatchString(text) && holdsObject(text) {
		offset := strings.Index(text, firstLine(text))
		return nil, Fault{lines.lineAt(offset), strayTextProblem(text)}
	}
	var items []Row[json.RawMessage]
	d := json.NewDecoder(strings.NewReader(text))
	for {
		var top member
		start := int(d.InputOffset())
		err := d.Decode(&top.value)
		if errors.Is(err, io.EOF) {
			return items, nil
		}
		if err != nil {
			offset, problem := explainSyntaxError(text, start, err)
			return nil, Fault{lines.lineAt(offset), problem}
		}
		top.offset = int(d.InputOffset()) - len(top.value)
		for _, m := range itemsIn(top, wrapper) {
			items = append(items, Row[json.RawMessage]{lines.lineAt(m.offset), m.value})
		}
	}
}

// itemsIn returns the rows in one top-level value: an array's elements, those of the array that an object holds
// under the name wrapper, or else the value itself.
func itemsIn(top member, wrapper string) []member {
	switch top.value[0] {
	case '[':
		return members(top)
	case '{':
		for _, m := range members(top) {
			if foldHeading(m.name) == wrapper && m.value[0] == '[' {
				return members(m)
			}
		}
	}
	return []member{top}
}

// explainSyntaxError says where and why the value that begins at start could not be decoded.
func explainSyntaxError(text string, start int, decodeErr error) (offset int, problem string) {
	// A decoder's offsets are not exact after its first value, so the fault is found afresh.
	offset = len(text)
	err := json.Unmarshal([]byte(text[start:]), new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = start + max(int(syntax.Offset)-1, 0)
	}
	before := strings.TrimRight(text[:offset], " \t\n")
	rest := text[offset:]
	switch {
	case opensComment().MatchString(rest):
		return offset, strayTextProblem(rest)
	case len(before) > start && strings.HasSuffix(before, ",") && strings.IndexAny(rest, "]}") == 0:
		return len(before), "a comma follows the last item, which JSON does not allow; delete it"
	}
	return offset, fmt.Sprintf("this is not valid JSON (%v); correct it there, or export the file again", decodeErr)
}

func jsonRecords(text string) (records []record, err error) {
	items, err := jsonItems(text, "products")
	for _, item := range items {
		r := record{line: item.Line}
		if item.Value[0] != '{' {
			r.problem = fmt.Sprintf(`%.40s is not a product; write each as an object, like {"name": "Widget"}`,
				item.Value)
			records = append(records, r)
			continue
		}
		for _, m := range members(member{value: item.Value}) {
			c := cell{heading: m.name, text: string(m.value)}
			switch m.value[0] {
			case '"':
				_ = json.Unmarshal(m.value, &c.text) // it is a valid string
			case 'n': // null
				c.text = ""
			case '{', '[':
				c.nested = true
			default:
				c.exact = true
			}
			r.cells = append(r.cells, c)
		}
		records = append(records, r)
	}
	return records, err
}
