package pricing

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// match is a set of model names. A name is in it if any of the first four fields takes it, and Except does not.
type match struct {
	Names   []string      `json:"names"`
	Regexps []*lazyRegexp `json:"regexps"`
	Any     []match       `json:"any"`
	All     []match       `json:"all"`
	Except  *match        `json:"except"`
}

func (m *match) has(name string) bool {
	if m.Except != nil && m.Except.has(name) {
		return false
	}
	return slices.ContainsFunc(m.Names, func(pattern string) bool { return matchesPattern(pattern, name) }) ||
		slices.ContainsFunc(m.Regexps, func(r *lazyRegexp) bool { return r.compiled().MatchString(name) }) ||
		slices.ContainsFunc(m.Any, func(part match) bool { return part.has(name) }) ||
		len(m.All) > 0 && !slices.ContainsFunc(m.All, func(part match) bool { return !part.has(name) })
}

// matchesPattern reports whether the name fits a pattern in which * stands for any text. Unlike path.Match, it takes
// slashes and brackets as they are, since the names of models have both.
func matchesPattern(pattern, name string) bool {
	prefix, pattern, starred := strings.Cut(pattern, "*")
	if !starred {
		return name == prefix
	}
	name, ok := strings.CutPrefix(name, prefix)
	for ok {
		part, rest, more := strings.Cut(pattern, "*")
		if !more {
			return strings.HasSuffix(name, part)
		}
		pattern = rest
		_, name, ok = strings.Cut(name, part)
	}
	return false
}

// lazyRegexp is compiled at first use, since a process needs few of the table's.
type lazyRegexp struct {
	compiled func() *regexp.Regexp
}

// UnmarshalText keeps the expression for later.
func (r *lazyRegexp) UnmarshalText(text []byte) error {
	source := string(text)
	r.compiled = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(source) })
	return nil
}
