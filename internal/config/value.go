package config

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"
	"github.com/shopspring/decimal"

	"bursar/internal/domain"
	"bursar/internal/typed"
)

// value is a table, a list or a single value, with the line that it is on.
// Its reading methods take an example of a valid value, which the message shows if the value is wrong.
type value struct {
	doc    *document
	key    string
	path   string // as in a section header: ssh.user
	line   int
	kind   unstable.Kind // Invalid when the key is absent
	data   string        // text without its quotes, or a number as written
	fields []*value
	items  []*value
}

func (v *value) present() bool { return v.kind != unstable.Invalid }

func (v *value) fail(problem, fix string) {
	v.doc.fail(&Error{File: v.doc.path, Line: v.line, Problem: problem, Fix: fix})
}

func (v *value) mustBe(what, example string) {
	v.fail(fmt.Sprintf("%s must be %s", v.key, what), fmt.Sprintf("write it as in %s = %s", v.key, example))
}

// get never returns nil: an absent key reads as zero, and reports faults on its table's line.
func (v *value) get(key string) *value {
	for _, field := range v.fields {
		if field.key == key {
			return field
		}
	}
	return &value{doc: v.doc, key: key, path: strings.TrimPrefix(v.path+"."+key, "."), line: v.line}
}

func (v *value) addItem(kind unstable.Kind, line int) *value {
	item := &value{doc: v.doc, key: v.key, path: v.path, line: line, kind: kind}
	v.items = append(v.items, item)
	return item
}

// checkTable checks that v is a section with no other keys than these.
func (v *value) checkTable(keys ...string) {
	if v.kind != unstable.Table {
		v.fail(v.key+" must be a single section",
			fmt.Sprintf("write [%s] on a line, with its keys below", v.path))
	}
	for _, field := range v.fields {
		switch {
		case slices.Contains(keys, field.key):
		case slices.Contains(v.doc.topKeys, field.key):
			field.fail(fmt.Sprintf("%s is not a key of %s", field.key, v.path), "move it above the first section")
		default:
			field.fail("unknown key "+quoteWord(field.key), suggest(field.key, keys))
		}
	}
}

// tables returns the entries of a section that repeats, each checked as by checkTable.
func (v *value) tables(keys ...string) []*value {
	notList := v.present() && v.kind != unstable.Array
	notTable := func(item *value) bool { return item.kind != unstable.Table }
	if notList || slices.ContainsFunc(v.items, notTable) {
		v.fail(v.key+" must be a section that can repeat",
			fmt.Sprintf("write [[%s]], with double brackets, above each", v.path))
		return nil
	}
	for _, item := range v.items {
		item.checkTable(keys...)
	}
	return v.items
}

func (v *value) text(example string) string {
	if v.present() && v.kind != unstable.String {
		v.mustBe("text in quotes", strconv.Quote(example))
		return ""
	}
	return v.data
}

// texts returns the items of a list of non-empty texts.
func (v *value) texts(example string) []*value {
	if v.present() && v.kind != unstable.Array {
		v.mustBe("a list in brackets", fmt.Sprintf("[%q]", example))
	}
	for _, item := range v.items {
		if item.kind != unstable.String || item.data == "" {
			item.mustBe("a list of texts in quotes, none of them empty", fmt.Sprintf("[%q]", example))
		}
	}
	return v.items
}

// choice returns one of choices, whatever case it is written in.
func (v *value) choice(choices ...string) string {
	word := v.text(choices[0])
	if !slices.Contains(choices, strings.ToLower(word)) {
		v.fail(fmt.Sprintf("unknown %s %s", v.key, quoteWord(word)), suggest(word, choices))
	}
	return strings.ToLower(word)
}

func (v *value) boolean() bool {
	if v.present() && v.kind != unstable.Bool {
		v.mustBe("true or false, without quotes", "true")
	}
	return v.data == "true"
}

// digits returns a number's text, quoted or not, without the underscores that TOML allows in it.
func (v *value) digits() string { return strings.ReplaceAll(v.data, "_", "") }

func (v *value) count(example string) int {
	amount := v.number(func(text string) (domain.Amount, error) { return typed.Number(text) })
	n, err := strconv.Atoi(amount.String())
	if err != nil || n < 1 {
		v.mustBe("a whole number from 1 up", example)
	}
	return n
}

func (v *value) duration(example string, least time.Duration) time.Duration {
	d, err := typed.Duration(v.data)
	if v.kind != unstable.String || err != nil {
		v.mustBe("a time in quotes with its unit (ms, s, m, h, d or w)", strconv.Quote(example))
	} else if d < least {
		v.mustBe("at least "+least.String(), strconv.Quote(example))
	}
	return d
}

// plainAmount limits the digits and the exponent, because arithmetic on 1e999999999 would write it out in full.
var plainAmount = lazyRegexp(`^\+?\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,2})?$`)

// number reads the digits as they are written, so that no float rounds them. It is unknown if they are faulty or
// negative. No dialog shows what a config is taken to mean, so it takes no comma: "$1,500" is 1.5 to many.
func (v *value) number(read func(string) (domain.Amount, error)) domain.Amount {
	var amount domain.Amount
	if plainAmount().MatchString(v.digits()) {
		amount = domain.Exact(decimal.RequireFromString(v.digits()))
	} else if !strings.Contains(v.data, ",") {
		amount, _ = read(v.digits()) // the caller's message has the key, and an example for it
	}
	if amount.Sign() < 0 {
		return domain.Amount{}
	}
	return amount
}

// amount reads credits, or dollars as credits.
func (v *value) amount(example string) decimal.Decimal {
	credits := v.number(typed.Credits)
	if !credits.Known() {
		v.mustBe("a number from 0 up, with no commas", example+` for credits, or "$5" for dollars`)
	}
	if reading := typed.Reading(v.data); reading != "" {
		v.doc.readings = append(v.doc.readings, fmt.Sprintf("%s:%d: %s %s", v.doc.path, v.line, v.key, reading))
	}
	return credits.Decimal()
}

// resolvePath resolves a path that v holds, starting from the config's folder.
func (v *value) resolvePath(path string) string {
	full, err := Resolve(filepath.Dir(v.doc.path), path)
	if err != nil {
		v.fail(err.Error(), "give the full path")
	}
	return full
}

// uniqueNames holds the line of each name so far. Case is ignored, as some file systems do.
type uniqueNames map[string]int

func (seen uniqueNames) add(name *value) {
	folded := strings.ToLower(name.data)
	if line, ok := seen[folded]; ok {
		name.fail(fmt.Sprintf("the name %s is already used on line %d", quoteWord(name.data), line),
			"give each its own name")
	}
	seen[folded] = name.line
}
