package resource

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/actions"
	"bursar/internal/insight"
	"bursar/internal/poll"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/ui"
)

// Engines is what all the sessions of one process share.
type Engines struct {
	Services    []Service
	Accounts    provider.Accounts
	Enforcer    *enforce.Enforcer
	Tracker     *enforce.Tracker
	Monitor     *insight.Monitor
	Prioritizer *poll.Prioritizer
}

// Session is what the screens of one person work with. They read the store and act through Actor, and never
// touch the network themselves. A session with only its Services, Tabs and Keys is enough to describe the
// commands before anything is opened.
type Session struct {
	Engines
	Tabs []string // the names of the screens that are tabs, in order
	Keys *ui.KeyMap

	Actor    actions.Session
	Store    *store.Store
	Location *time.Location

	// Relay returns the relay's address and, if agents cannot reach it, why.
	Relay func() (url, problem string)
	// KeyFile returns where a built-in account keeps the key for its agents.
	KeyFile func(account string) string

	// Printing is set for a listing, which has exact times where the screen has ages.
	Printing bool
}

// ForPrinting returns the session as a listing uses it.
func (s *Session) ForPrinting() *Session {
	printing := *s
	printing.Printing = true
	return &printing
}

// Snapshot returns the snapshot that was last read. Each load of a screen and each command reads one first.
func (s *Session) Snapshot() *insight.Snapshot { return s.Monitor.LastSnapshot() }

// Providers returns the providers that have a capability, whether or not an account uses them.
func (s *Session) Providers(can provider.Capability) provider.List {
	return ProvidersOf(s.Services).That(can)
}

// ProviderOf returns the provider of an account, or an empty one if there is no such account.
func (s *Session) ProviderOf(account string) *provider.Provider {
	if found := s.Accounts.Named(account); found != nil {
		return found.Provider
	}
	return &provider.Provider{}
}

// AccountsThat returns the names of the accounts in use whose service has a capability.
func (s *Session) AccountsThat(can provider.Capability) []string {
	return slices.DeleteFunc(s.Accounts.That(can).Names(), s.IsUnused)
}

// IsUnused reports whether an account is an implicit one that had seen no model call at the last snapshot. The owner
// did not ask for it, so nothing mentions it.
func (s *Session) IsUnused(account string) bool {
	found := s.Accounts.Named(account)
	return found != nil && found.Implicit && s.Snapshot().Account(account).Name == ""
}

// SellsModelCalls reports whether an account is a model provider's.
func (s *Session) SellsModelCalls(account string) bool {
	return provider.SellsModelCalls(s.ProviderOf(account))
}

// IsBuiltin reports whether Bursar serves an account itself.
func (s *Session) IsBuiltin(account string) bool {
	found := s.Accounts.Named(account)
	return found != nil && found.Builtin
}

// CheckAccount refuses a name, other than "", that no account has.
func (s *Session) CheckAccount(name string) error {
	if name == "" || s.Accounts.Named(name) != nil {
		return nil
	}
	names := strings.Join(s.AccountsThat(provider.Always), ", ")
	return Usage("no account is called %q; the config has %s", name, names)
}

// Key returns the key of an action, for a message that tells someone to press it.
func (s *Session) Key(action string) string { return ui.KeyName(s.Keys.Actions[action]) }

// Tab names a tab with its key, as in "Agents (9)".
func (s *Session) Tab(screen string) string {
	return fmt.Sprintf("%s (%s)", wording.Capital(screen), s.Keys.TabKey(slices.Index(s.Tabs, screen)))
}

// Goto returns what to type to reach a screen or an action by name, as in ":plans".
func (s *Session) Goto(name string) string { return ui.KeyName(s.Keys.Palette) + name }
