package config

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"bursar/internal/config/textfile"
)

// knownOptions are the authorized_keys options that Bursar enforces, or that concern features which it never offers.
// Ignoring any other, such as from= or command=, would lift a restriction on the key.
var knownOptions = []string{
	"restrict", "environment", "tunnel", "permitopen", "permitlisten",
	"pty", "no-pty",
	"user-rc", "no-user-rc",
	"port-forwarding", "no-port-forwarding",
	"agent-forwarding", "no-agent-forwarding",
	"x11-forwarding", "no-x11-forwarding",
}

// keyOwners maps each public key so far to its user's name.
type keyOwners map[string]string

// read gives user the keys that its section lists or points to.
func (owners keyOwners) read(t *value, user *SSHUser) {
	for _, item := range t.get("keys").texts("ssh-ed25519 AAAA...") {
		if err := owners.add(user, item.data); err != nil {
			item.fail(err.Problem, err.Fix)
		}
	}
	for _, v := range []*value{t.get("keys_file"), t.get("authorized_keys")} {
		if v.present() {
			owners.readFile(v, user)
		}
	}
}

func (owners keyOwners) readFile(v *value, user *SSHUser) {
	const example = "~/.ssh/authorized_keys"
	path := v.text(example)
	if path == "" || isPrivateKey(path) || strings.Contains(path, " AAAA") {
		v.mustBe("the path of a file of public keys", fmt.Sprintf("%q", example))
		return
	}
	path = v.resolvePath(path)
	text, err := textfile.Read(path)
	if err != nil {
		e := unreadable(path, err)
		if e.Line > 0 { // the fault is inside the keys file
			v.doc.fail(e)
		} else { // the file could not be opened, so point at the config's line that names it
			v.fail(fmt.Sprintf("%s %s: %s", v.key, path, e.Problem), e.Fix)
		}
		return
	}
	if e := owners.add(user, text); e != nil {
		e.File = path
		v.doc.fail(e)
	}
}

// add reads authorized_keys lines one by one, because the ssh package would skip a bad one.
// The error's line counts from the start of text.
func (owners keyOwners) add(user *SSHUser, text string) *Error {
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		key, options, err := parseKey(line)
		if err != nil {
			err.Line = i + 1
			return err
		}
		id := string(key.Marshal())
		owner, taken := owners[id]
		switch {
		case !taken:
			owners[id] = user.Name
			user.Keys = append(user.Keys, key)
		case owner != user.Name:
			return &Error{
				Line:    i + 1,
				Problem: fmt.Sprintf("this key of %q also belongs to %q", user.Name, owner),
				Fix:     "give each person their own key",
			}
		}
		if forbidsTerminal(options) {
			user.NoTerminal = append(user.NoTerminal, key)
		}
	}
	return nil
}

func parseKey(line string) (ssh.PublicKey, []string, *Error) {
	key, _, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
	switch {
	case err != nil && isPrivateKey(line):
		return nil, nil, &Error{
			Problem: "this is a private key",
			Fix:     "keep it to yourself and use the matching .pub file",
		}
	case err != nil:
		return nil, nil, &Error{
			Problem: "this is not an SSH public key",
			Fix:     `copy the whole line of a .pub file, as in "ssh-ed25519 AAAA..."`,
		}
	}
	if _, ok := key.(*ssh.Certificate); ok {
		return nil, nil, &Error{
			Problem: "this is an SSH certificate, whose limits Bursar does not check",
			Fix:     "use the plain public key",
		}
	}
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		if !slices.Contains(knownOptions, strings.ToLower(name)) {
			return nil, nil, &Error{
				Problem: fmt.Sprintf("Bursar would not honour the key option %s", quoteWord(name)),
				Fix:     "remove the option, or leave this key out",
			}
		}
	}
	return key, options, nil
}

// forbidsTerminal reads a key's options as OpenSSH does: the last one that speaks of a terminal counts.
func forbidsTerminal(options []string) (forbidden bool) {
	for _, option := range options {
		switch strings.ToLower(option) {
		case "restrict", "no-pty":
			forbidden = true
		case "pty":
			forbidden = false
		}
	}
	return forbidden
}

func isPrivateKey(text string) bool {
	return strings.Contains(text, "PRIVATE KEY") || strings.HasPrefix(text, "PuTTY-User-Key-File")
}
