package enforce

import (
	"cmp"
	"fmt"
	"slices"

	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/internal/wording"
)

// InForce is what the running relays enforce, beside what this process's config says. It is never modified.
type InForce struct {
	Version int           // grows with every change
	Own     store.Relay   // this process's config; its Address is "" unless its relay is open
	Relays  []store.Relay // those that are running, this process's included
	Shown   store.Relay   // the one whose rules the enforcer has, or Own if none is running
}

// IsRunning reports whether any relay is.
func (f *InForce) IsRunning() bool { return len(f.Relays) > 0 }

// Serves reports whether a running relay has an account.
func (f *InForce) Serves(account store.RelayAccount) bool {
	return slices.ContainsFunc(f.Relays, func(r store.Relay) bool { return slices.Contains(r.Accounts, account) })
}

// AwaitsRestart reports whether relays are running, but were all started without an account.
func (f *InForce) AwaitsRestart(account store.RelayAccount) bool {
	return f.IsRunning() && !f.Serves(account)
}

// IsBehindFile reports whether a relay that reads this process's config file has other rules than it, or a fault.
func (f *InForce) IsBehindFile() bool {
	return slices.ContainsFunc(f.Relays, func(r store.Relay) bool {
		mayReadIt := f.readsOwnFile(r) || r.Config == "" && r.Host == f.Own.Host // one with no file looks for one
		return mayReadIt && (r.Fault != "" || !sameJSON(r.Rules, f.Own.Rules) || r.ZoneOffset != f.Own.ZoneOffset)
	})
}

func (f *InForce) readsOwnFile(relay store.Relay) bool {
	return relay.Host == f.Own.Host && relay.Config == f.Own.Config
}

// NoticeKind is a way in which the config and what is enforced can differ, in the words that the screen has for it.
type NoticeKind string

// The kinds of notice, the most pressing first.
const (
	ConfigFault   NoticeKind = "config fault"
	RulesDiffer   NoticeKind = "rules differ"
	RestartNeeded NoticeKind = "restart needed"
	NoRelay       NoticeKind = "no relay"
)

// Notice says that something in a config is not in force.
type Notice struct {
	Kind NoticeKind
	Text string
	// Unenforced is set if this process's config has a rule that a running relay does not enforce.
	Unenforced bool
}

// Notices returns all that keeps a config from being what is enforced, the most pressing first.
func (f *InForce) Notices() (notices []Notice) {
	add := func(notice Notice) {
		if notice.Text != "" && !slices.Contains(notices, notice) {
			notices = append(notices, notice)
		}
	}
	processes := slices.Concat(f.Relays, []store.Relay{f.Own})
	for _, process := range processes {
		if process.Fault != "" {
			add(Notice{Kind: ConfigFault, Text: process.Fault + ". The last good rules and alerts stay in force"})
		}
	}
	for _, relay := range f.Relays {
		add(f.difference(relay))
	}
	add(f.restartNotice(processes))
	if !f.IsRunning() {
		add(Notice{
			Kind: NoRelay,
			Text: "no relay is running, so nothing is enforced now outside `bursar run`; " +
				"the config's rules apply while the dashboard or `bursar serve` runs",
		})
	}
	return notices
}

// difference compares a relay's rules with this process's config. Its Text is "" if they agree.
func (f *InForce) difference(relay store.Relay) Notice {
	notice := Notice{Kind: RulesDiffer}
	missing := titlesNotIn(f.Own.Rules, relay.Rules)
	extra := titlesNotIn(relay.Rules, f.Own.Rules)
	var parts []string
	if missing != nil {
		parts = append(parts, "does not enforce "+wording.SomeOf(missing)+" of this config")
	}
	if extra != nil {
		parts = append(parts, "has its own "+wording.SomeOf(extra))
	}
	isReordered := parts == nil && !sameJSON(relay.Rules, f.Own.Rules)
	if isReordered {
		parts = append(parts, "has this config's rules in another order")
	}
	if relay.ZoneOffset != f.Own.ZoneOffset {
		parts = append(parts, "counts caps in another time zone, "+relay.Zone)
	}
	if parts == nil {
		return notice
	}
	notice.Unenforced = missing != nil || isReordered
	notice.Text = fmt.Sprintf("%s %s. It reads %s",
		f.Name(relay), wording.Series(parts, "and"), cmp.Or(relay.Config, "no config file"))
	if len(f.Relays) > 1 {
		notice.Text += ". The rules shown are those of " + f.Name(f.Shown)
	}
	return notice
}

// titlesNotIn returns the titles of the rules that others lack, or have with other terms.
func titlesNotIn(all, others []rules.Rule) (titles []string) {
	for _, rule := range all {
		if !slices.ContainsFunc(others, func(other rules.Rule) bool { return sameJSON(rule, other) }) {
			titles = append(titles, rule.Title())
		}
	}
	return titles
}

// restartNotice names what some config has and no running process does. Its Text is "" if there is nothing.
func (f *InForce) restartNotice(processes []store.Relay) Notice {
	notice := Notice{Kind: RestartNeeded}
	var waiting []string
	for _, process := range processes {
		waiting = append(waiting, process.NeedsRestart...)
	}
	for _, account := range f.Own.Accounts {
		if !f.AwaitsRestart(account) {
			continue
		}
		waiting = append(waiting, "account "+account.Name)
		if slices.ContainsFunc(f.Own.Rules, func(rule rules.Rule) bool { return rule.InAccount(account.Name) }) {
			notice.Unenforced = true
		}
	}
	if waiting != nil {
		slices.Sort(waiting)
		notice.Text = "restart Bursar to apply the config's changes to " + wording.SomeOf(slices.Compact(waiting))
	}
	return notice
}

// Name returns a running relay as messages call it.
func (f *InForce) Name(relay store.Relay) string {
	name := "the relay at " + relay.Address
	if relay.Host != f.Own.Host {
		name += " on " + relay.Host
	}
	return name
}
