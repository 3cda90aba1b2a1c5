package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"

	"bursar/internal/config/textfile"
)

// File reads a running process's config again, for the rules, the prices, the alerts, the time zone and [ssh].
//
// A config with a fault leaves the rules and alerts as they were. It can take SSH access away but never give it.
// So a typing mistake lifts no limit, does not end everyone's sessions, and does not keep in someone whose entry,
// key or keys file was removed.
type File struct {
	started  *Config // what the process runs on until it is restarted
	path     string
	optional bool    // there has been no file so far, so a missing one is no fault
	lastTOML *string // the file's text when it was last valid TOML; nil until then
	parsed   *Config // from lastTOML, if it is worth keeping; see Read
}

// File returns a reader of the file that c came from, or of the default one if there was none.
func (c *Config) File() *File {
	if c.Path != "" {
		return &File{started: c, path: c.Path}
	}
	path, _ := DefaultPath() // without a home folder, no file will ever be found
	return &File{started: c, path: path, optional: true}
}

// IsStream reports whether the config came from something that cannot be read twice, such as a pipe.
func (f *File) IsStream() bool {
	info, err := os.Stat(f.path)
	return err == nil && !info.Mode().IsRegular() && !f.optional
}

// Read returns the settings that replace current. If the config has a fault, Read returns the fault together
// with current, less any SSH user, key or role that the file no longer gives.
func (f *File) Read(current *Config) (*Config, error) {
	if f.isUnchanged() {
		return f.parsed, nil
	}
	f.parsed = nil
	text, fault := f.readTOML()
	if fault == nil {
		f.lastTOML = &text
		f.optional = false
		next, err := f.parse(text, current)
		if err == nil {
			// An SSH user's keys may be in another file, which can change while this one does not.
			if len(text) > largeConfig && len(next.SSH.Users) == 0 {
				f.parsed = next
			}
			return next, nil
		}
		fault = err
	}
	switch {
	case f.optional && errors.Is(fault, errNoFile):
		return current, nil
	case f.lastTOML == nil:
		return current, fault
	}
	// Even if the config is now unreadable, its last text names keys files, and a key may have left one of those.
	doc := &document{path: f.path}
	listed := Default(current.Providers)
	if v := doc.parse([]byte(*f.lastTOML)).get("ssh"); v.present() {
		readSSH(v, listed)
	}
	kept := *current
	kept.SSH = current.SSH.restrictedTo(listed.SSH)
	return &kept, fault
}

// largeConfig is the size from which parsing a config at every read would keep an idle process busy.
const largeConfig = 16 << 10

func (f *File) isUnchanged() bool {
	if f.parsed == nil || f.IsStream() {
		return false
	}
	text, err := textfile.Read(f.path)
	return err == nil && text == *f.lastTOML
}

// parse also refuses what a process could start on, but would lift limits by accident in one that is running.
func (f *File) parse(text string, current *Config) (*Config, error) {
	hasSettings := len(current.Rules) > 0 || len(current.Prices) > 0 || current.Alerts.hasChannel()
	if strings.TrimSpace(text) == "" && hasSettings {
		return nil, &Error{
			File:    f.path,
			Problem: "the file is empty",
			Fix:     "save it again or, to remove every rule and alert, leave a comment in it",
		}
	}
	next, err := parse(f.path, text, current.Providers)
	if err != nil {
		return nil, err
	}
	// A rule can name only the file's accounts, so the process would go on serving this one without its limits.
	for _, account := range f.started.Accounts {
		namesIt := func(r Rule) bool { return slices.Contains(r.Accounts, account.Name) }
		isKept := slices.ContainsFunc(next.Accounts, func(a Account) bool { return a.Name == account.Name })
		if at := slices.IndexFunc(current.Rules, namesIt); at >= 0 && !isKept {
			return nil, &Error{
				File: f.path,
				Problem: fmt.Sprintf("the account %q is gone, but is still being served under %s",
					account.Name, current.Rules[at].Title()),
				Fix: "restart Bursar, or put the account back",
			}
		}
	}
	return next, nil
}

var errNoFile = errors.New("the config file is gone; put it back")

func (f *File) readTOML() (string, error) {
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%s: %w", f.path, errNoFile)
	case err == nil && !info.Mode().IsRegular(): // a pipe would now be empty, or block
		return "", &Error{File: f.path, Problem: "only a regular file can be read again", Fix: "put one there"}
	}
	text, err := textfile.Read(f.path)
	if err != nil {
		return "", unreadable(f.path, err)
	}
	doc := &document{path: f.path}
	doc.parse([]byte(text))
	if doc.err != nil {
		return "", doc.err
	}
	return text, nil
}

// NeedsRestart names what has changed in c since the process started, and takes effect only at a start.
func (f *File) NeedsRestart(c *Config) (changed []string) {
	for _, account := range slices.Concat(c.Accounts, f.started.Accounts) {
		isSame := func(other Account) bool { return reflect.DeepEqual(account, other) }
		inBoth := slices.ContainsFunc(c.Accounts, isSame) && slices.ContainsFunc(f.started.Accounts, isSame)
		if name := "account " + account.Name; !inBoth && !slices.Contains(changed, name) {
			changed = append(changed, name)
		}
	}
	add := func(differs bool, name string) {
		if differs {
			changed = append(changed, name)
		}
	}
	add(!reflect.DeepEqual(c.Relay, f.started.Relay), "[relay]")
	add(c.Store != f.started.Store, "[store]")
	add(c.Refresh != f.started.Refresh, "refresh")
	add(c.Location.String() != f.started.Location.String(), "the timezone of the screens")
	return changed
}

// SameRules reports whether c and o have the same rules, and count their caps at the same prices and in the
// same zone.
func (c *Config) SameRules(o *Config) bool {
	return reflect.DeepEqual(c.Rules, o.Rules) && reflect.DeepEqual(c.Prices, o.Prices) &&
		c.Location.String() == o.Location.String()
}
