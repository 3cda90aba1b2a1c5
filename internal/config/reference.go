package config

import (
	"fmt"

	"bursar/internal/config/secret"
)

var shellVariable = lazyRegexp(`^(\$[A-Z_][A-Z0-9_]*|\$\{\w+\}|%[A-Z_][A-Z0-9_]*%)$`)

// reference reads a secret, or where one is kept. A file's path is made absolute.
func (v *value) reference(example string) string {
	text := v.text(example)
	kind, rest := secret.Split(text)
	switch {
	case kind != secret.Literal && rest == "":
		v.fail(fmt.Sprintf("%s has nothing after %q", v.key, kind),
			"write env:NAME, file:PATH, cmd:COMMAND or keyring:NAME")
	case kind != secret.Command && shellVariable().MatchString(rest):
		v.fail(fmt.Sprintf("variables in %s are not expanded", v.key),
			fmt.Sprintf(`write %s = "env:NAME", with the bare name`, v.key))
	case kind == secret.File:
		return string(kind) + v.resolvePath(rest)
	}
	return text
}
