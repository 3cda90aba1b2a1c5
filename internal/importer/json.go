package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

var (
	startsAsJSON = regexp.MustCompile(`^\s*(\{|\[\s*([\[\]{"]|$))`)
	opensObject  = regexp.MustCompile(`(?m)(^|\*/)[\s\[]*\{\s*"[^"\n]*"\s*:`)
	opensComment = regexp.MustCompile(`^\s*(//|/\*|#)`)
)

// holdsObject reports whether a line near the top opens a JSON object. None in valid CSV does, since
// the quotes inside a cell are doubled.
func holdsObject(text string) bool { return opensObject.MatchString(text[:min(len(text), 64<<10)]) }

// stray words the fault of text that starts with a comment, or that stands above the JSON.
func stray(text string) string {
	if opensComment.MatchString(text) {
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

// jsonItems returns the rows of an array, of an object that holds one under the name wrapper, or of
// a file with one object after another.
func jsonItems(text, wrapper string) (items []Row[json.RawMessage], err error) {
	line, counted := 1, 0
	lineAt := func(offset int) int {
		line, counted = line+strings.Count(text[counted:offset], "\n"), offset
		return line
	}
	if !startsAsJSON.MatchString(text) && holdsObject(text) {
		return nil, Fault{lineAt(strings.Index(text, firstLine(text))), stray(text)}
	}
	for d := json.NewDecoder(strings.NewReader(text)); ; {
		var top member
		start := int(d.InputOffset())
		if err := d.Decode(&top.value); errors.Is(err, io.EOF) {
			return items, nil
		} else if err != nil {
			// A decoder's offsets are not exact after its first value, so the fault is found afresh.
			end := len(text)
			if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text[start:]), &top.value)); ok {
				end = start + max(int(syntax.Offset)-1, 0)
			}
			switch before, rest := strings.TrimRight(text[:end], " \t\n"), text[end:]; {
			case opensComment.MatchString(rest):
				return nil, Fault{lineAt(end), stray(rest)}
			case len(before) > start && strings.HasSuffix(before, ",") && strings.IndexAny(rest, "]}") == 0:
				return nil, Fault{lineAt(len(before)), "a comma follows the last item, which JSON does not allow; delete it"}
			}
			return nil, Fault{lineAt(end), fmt.Sprintf("this is not valid JSON (%v); correct it there, or export the file again", err)}
		}
		top.offset = int(d.InputOffset()) - len(top.value)
		if top.value[0] == '{' {
			inner := members(top)
			if at := slices.IndexFunc(inner, func(m member) bool { return fold(m.name) == wrapper && m.value[0] == '[' }); at >= 0 {
				top = inner[at]
			}
		}
		found := []member{top}
		if top.value[0] == '[' {
			found = members(top)
		}
		for _, m := range found {
			items = append(items, Row[json.RawMessage]{lineAt(m.offset), m.value})
		}
	}
}

func jsonRecords(text string) (records []record, err error) {
	items, err := jsonItems(text, "products")
	for _, item := range items {
		r := record{line: item.Line}
		if item.Value[0] != '{' {
			r.problem = fmt.Sprintf(`%.40s is not a product; write each as an object, like {"name": "Widget"}`, item.Value)
			records = append(records, r)
			continue
		}
		for _, m := range members(member{value: item.Value}) {
			c := cell{heading: m.name, text: string(m.value)}
			switch m.value[0] {
			case '"':
				_ = json.Unmarshal(m.value, &c.text) // it is a valid string
			case 'n':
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
