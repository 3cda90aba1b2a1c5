package config

import (
	"strings"
	"time"
	"unicode"

	"github.com/shopspring/decimal"
	"golang.org/x/crypto/ssh"

	"bursar/internal/domain"
)

const defaultSSHListen = "127.0.0.1:2222"

// SSH is the settings of the SSH server.
type SSH struct {
	Listen         string
	TwoPersonAbove *decimal.Decimal // credits; nil when one person always suffices
	Users          []SSHUser
	MaxSessions    int
	IdleTimeout    time.Duration
}

// SSHUser is one person. A key belongs to one person only; one with no keys cannot log in.
type SSHUser struct {
	Name string
	Role string // viewer, approver or owner
	Keys []ssh.PublicKey
	// NoTerminal is those of the keys that have the option no-pty or restrict, and so may only run commands.
	NoTerminal []ssh.PublicKey
}

// MayHaveTerminal reports whether the options of one of the user's keys let it ask for a terminal.
func (u SSHUser) MayHaveTerminal(key ssh.PublicKey) bool { return !hasKey(u.NoTerminal, key) }

func readSSH(t *value, c *Config) {
	t.checkTable("listen", "two_person_above", "max_sessions", "idle_timeout", "user")
	if v := t.get("listen"); v.present() {
		c.SSH.Listen = v.listenAddress(defaultSSHListen)
	}
	if v := t.get("two_person_above"); v.present() {
		c.SSH.TwoPersonAbove = new(v.amount("500"))
	}
	if v := t.get("max_sessions"); v.present() {
		c.SSH.MaxSessions = v.count("128")
	}
	if v := t.get("idle_timeout"); v.present() {
		c.SSH.IdleTimeout = v.duration("8h", time.Millisecond)
	}
	names := uniqueNames{}
	owners := keyOwners{}
	for _, entry := range t.get("user").tables("name", "role", "keys", "keys_file", "authorized_keys") {
		user := SSHUser{Name: readUserName(entry.get("name")), Role: "viewer"}
		names.add(entry.get("name"))
		if v := entry.get("role"); v.present() {
			user.Role = v.choice(domain.RoleNames()...)
		}
		owners.read(entry, &user)
		c.SSH.Users = append(c.SSH.Users, user)
	}
}

func readUserName(v *value) string {
	name := v.text("ops")
	switch {
	case name == "":
		v.fail("the user has no name", `add name = "ops", or any other`)
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		v.fail("the name holds an invisible character", "type it again")
	case strings.HasSuffix(name, " (local)"):
		v.fail(`a name that ends in " (local)" stands for a login on this machine`, "choose another")
	}
	return name
}
