package importer

import (
	"regexp"
	"sync"
)

// lazyRegexp compiles expr on first use, so that a command that imports nothing does not wait for it.
func lazyRegexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
