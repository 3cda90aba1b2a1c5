package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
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

// member is a name and value of a JSON object.
type member struct {
	name  string
	value json.RawMessage
}

// members splits an object that is known to be valid. Unlike a map it keeps repeated names.
func members(object json.RawMessage) (all []member) {
	d := json.NewDecoder(bytes.NewReader(object))
	_, _ = d.Token() // the opening brace
	for d.More() {
		var m member
		name, _ := d.Token()
		m.name, _ = name.(string)
		if d.Decode(&m.value) != nil {
			break
		}
		all = append(all, m)
	}
	return all
}

const trailingComma = "a comma follows the last item, which JSON does not allow; delete it"

func invalidJSON(why string) string {
	return fmt.Sprintf("this is not valid JSON (%s); correct it there, or export the file again", why)
}

func rowTooLong(line int) Fault {
	return Fault{line, fmt.Sprintf("the value here is larger than %d MiB; write the rows as one array", maxRowSize>>20)}
}

// explainSyntaxError says where and why a value that starts on a line is not valid.
func explainSyntaxError(value string, line int) Fault {
	offset := len(value)
	err := json.Unmarshal([]byte(value), new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = max(int(syntax.Offset)-1, 0)
	}
	lineAfter := func(text string) int { return line + strings.Count(text, "\n") }
	before := strings.TrimRight(value[:offset], " \t\n")
	rest := value[offset:]
	switch {
	case offset >= maxRowSize:
		return rowTooLong(line)
	case opensComment().MatchString(rest):
		return Fault{lineAfter(value[:offset]), strayTextProblem(rest)}
	case strings.HasSuffix(before, ",") && strings.IndexAny(rest, "]}") == 0:
		return Fault{lineAfter(before), trailingComma}
	}
	return Fault{lineAfter(value[:offset]), invalidJSON(err.Error())}
}

// jsonRecords returns a record for each object. Each has headings of its own, though most files repeat a few sets.
func jsonRecords(text Text, mapping Mapping) records {
	const maxLayouts = 256
	layouts := map[string]*layout{}
	return rowsFrom(0, jsonItems(text, "products"), func(item Row[json.RawMessage]) Row[record] {
		row := Row[record]{Line: item.Line}
		if item.Value[0] != '{' {
			row.Problem = fmt.Sprintf(`%.40s is not a product; write each as an object, like {"name": "Widget"}`,
				item.Value)
			return row
		}
		var headings []string
		for _, m := range members(item.Value) {
			headings = append(headings, m.name)
			row.Value.cells = append(row.Value.cells, jsonCell(m.value))
		}
		key := fmt.Sprintf("%q", headings)
		if layouts[key] == nil {
			if len(layouts) == maxLayouts {
				clear(layouts)
			}
			layouts[key] = newLayout(headings, mapping)
		}
		row.Value.layout = layouts[key]
		return row
	})
}

func jsonCell(value json.RawMessage) cell {
	c := cell{text: string(value)}
	switch value[0] {
	case '"':
		_ = json.Unmarshal(value, &c.text) // it is a valid string
		c.text = strings.TrimSpace(c.text)
	case 'n': // null
		c.text = ""
	case '{', '[':
		c.nested = true
	default:
		c.exact = true
	}
	return c
}
