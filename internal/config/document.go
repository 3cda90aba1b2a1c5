package config

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// document is one config file being read. It keeps only the first fault, so
// readers carry on with zero values instead of checking after every key.
type document struct {
	path     string
	topKeys  []string
	parser   unstable.Parser
	lineEnds []int // the offset of each line break
	err      *Error
	readings []string
}

func (d *document) fail(err *Error) {
	if d.err == nil {
		d.err = err
	}
}

// parse returns the file's tree. Decoding into structs would lose the lines and put amounts through floats.
func (d *document) parse(data []byte) *value {
	root := &value{doc: d, kind: unstable.Table, line: 1}
	// The decoder checks what the parser alone does not, such as keys set twice.
	if err := toml.Unmarshal(data, &struct{}{}); err != nil {
		d.fail(syntaxError(d.path, string(data), err))
		return root
	}
	for offset, b := range data {
		if b == '\n' {
			d.lineEnds = append(d.lineEnds, offset)
		}
	}
	section := root
	d.parser.Reset(data)
	for d.parser.NextExpression() {
		switch node := d.parser.Expression(); node.Kind {
		case unstable.Table:
			section = d.descend(root, node)
		case unstable.ArrayTable:
			list := d.descend(root, node)
			list.kind = unstable.Array
			section = list.addItem(unstable.Table, d.line(node.Child()))
		case unstable.KeyValue:
			d.fill(d.descend(section, node), node.Value())
		}
	}
	return root
}

// descend follows node's dotted key from v, making tables on the way.
func (d *document) descend(v *value, node *unstable.Node) *value {
	for keys := node.Key(); keys.Next(); {
		if len(v.items) > 0 {
			v = v.items[len(v.items)-1] // [a.b] belongs to the latest [[a]]
		}
		next := v.get(string(keys.Node().Data))
		if !next.present() {
			next.kind = unstable.Table
			next.line = d.line(keys.Node())
			v.fields = append(v.fields, next)
		}
		v = next
	}
	return v
}

// fill copies node's value into v, with everything nested in it.
func (d *document) fill(v *value, node *unstable.Node) {
	switch node.Kind {
	case unstable.InlineTable:
		v.kind = unstable.Table
		for pairs := node.Children(); pairs.Next(); {
			d.fill(d.descend(v, pairs.Node()), pairs.Node().Value())
		}
	case unstable.Array:
		v.kind = unstable.Array
		for items := node.Children(); items.Next(); {
			line := v.line
			if items.Node().Raw.Length > 0 { // a nested list has no position
				line = d.line(items.Node())
			}
			d.fill(v.addItem(unstable.Invalid, line), items.Node())
		}
	default:
		v.kind = node.Kind
		v.data = strings.TrimSpace(string(node.Data))
		// "C:\temp\new" is valid TOML, but holds a tab and a line break that nobody typed.
		fromEscape := func(r rune) bool {
			return unicode.IsControl(r) && !bytes.ContainsRune(d.parser.Raw(node.Raw), r)
		}
		if strings.ContainsFunc(v.data, fromEscape) {
			v.fail(backslashProblem, backslashFix)
		}
	}
}

// line looks a node's line up. The parser would count from the top of the file for each node.
func (d *document) line(node *unstable.Node) int {
	above, _ := slices.BinarySearch(d.lineEnds, int(node.Raw.Offset))
	return above + 1
}
