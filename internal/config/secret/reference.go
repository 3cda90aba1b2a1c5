package secret

import "strings"

// Kind is where a secret is kept. Its value is the prefix of a reference.
type Kind string

// The places that a reference can name.
const (
	Literal Kind = ""
	Env     Kind = "env:"
	File    Kind = "file:"
	Command Kind = "cmd:"
	Keyring Kind = "keyring:"
)

// Split returns a reference's kind and what follows the prefix: a name, a
// path, a command, or the secret itself.
func Split(reference string) (Kind, string) {
	reference = strings.TrimSpace(reference)
	for _, kind := range []Kind{Env, File, Command, Keyring} {
		if rest, ok := cutPrefixFold(reference, string(kind)); ok {
			return kind, strings.TrimSpace(rest)
		}
	}
	return Literal, reference
}

func cutPrefixFold(s, prefix string) (string, bool) {
	if len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix) {
		return s[len(prefix):], true
	}
	return s, false
}
