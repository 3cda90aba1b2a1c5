// Package config finds, reads and checks Bursar's settings.
//
// The file is parsed once into a tree of values that know their lines. Each
// part of the file has a function that reads its values into Config and
// reports a fault on the value at fault. To add a part, write that function,
// give Config a field and list it in sections.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone database

	"bursar/internal/config/textfile"
	"bursar/internal/domain"
	"bursar/internal/pricing"
	"bursar/internal/provider"
)

// Config is the checked settings, with defaults filled in.
type Config struct {
	Path     string // absolute; "" when there is no file
	Refresh  time.Duration
	Location *time.Location
	Accounts []Account
	Relay    Relay
	SSH      SSH
	Rules    []Rule
	Prices   []pricing.Override
	Alerts   Alerts
	Store    Store
	// Readings says how each ambiguous amount in the file is read.
	Readings []string

	// Providers lists the services that an account may be on. It comes from Load's caller, not from the file.
	Providers provider.List
}

// ProviderOf returns the provider of a configured account.
func (c *Config) ProviderOf(account Account) *provider.Provider {
	return c.Providers.Find(domain.Service(account.Service))
}

// sections are the top-level keys. A reader runs only if its key is in the file.
var sections = []struct {
	key  string
	read func(*value, *Config)
}{
	{"refresh", readRefresh},
	{"timezone", readTimezone},
	{"account", readAccounts},
	{"relay", readRelay},
	{"ssh", readSSH},
	{"rule", readRules},
	{"price", readPrices},
	{"alerts", readAlerts},
	{"store", readStore},
}

// Default is the settings with no file: one built-in account per service, named after it.
func Default(providers provider.List) *Config {
	c := &Config{
		Providers: providers,
		Refresh:   5 * time.Second,
		Location:  time.Local,
		Accounts:  builtinAccounts(providers),
		Relay:     Relay{Listen: defaultRelayListen, Hold: defaultHold},
		SSH:       SSH{Listen: defaultSSHListen, MaxSessions: 128, IdleTimeout: 8 * time.Hour},
	}
	return c
}

// Load reads the file at flagPath, else at BURSAR_CONFIG, else at DefaultPath.
// Only the last may be missing, which gives Default. Every error is an *Error.
func Load(flagPath string, providers provider.List) (*Config, error) {
	path := flagOrEnv(flagPath, "BURSAR_CONFIG")
	optional := path == ""
	if optional {
		defaultPath, err := DefaultPath()
		if err != nil {
			return Default(providers), nil // with no home folder there is no default file either
		}
		path = defaultPath
	}
	full, err := Resolve(".", path)
	if err != nil {
		return nil, &Error{File: path, Problem: err.Error(), Fix: "give the full path"}
	}
	text, err := textfile.Read(full)
	if optional && errors.Is(err, fs.ErrNotExist) {
		return Default(providers), nil
	}
	if err != nil {
		return nil, unreadable(full, err)
	}
	return parse(full, text, providers)
}

// Check reads a config that is not yet in a file.
func Check(text string, providers provider.List) (*Config, error) {
	return parse("config.toml", text, providers)
}

func parse(path, text string, providers provider.List) (*Config, error) {
	doc := &document{path: path}
	for _, s := range sections {
		doc.topKeys = append(doc.topKeys, s.key)
	}
	root := doc.parse([]byte(text))
	root.checkTable(doc.topKeys...)

	c := Default(providers)
	c.Path = path
	for _, s := range sections {
		if v := root.get(s.key); v.present() {
			s.read(v, c)
		}
	}
	if doc.err != nil {
		return nil, doc.err
	}
	c.Readings = doc.readings
	return c, nil
}

func readRefresh(v *value, c *Config) {
	c.Refresh = v.duration("5s", 100*time.Millisecond)
}

func readTimezone(v *value, c *Config) {
	name := v.text("Europe/London")
	if name == "" || strings.EqualFold(name, "local") {
		return
	}
	location, err := time.LoadLocation(name)
	if err != nil {
		v.fail(fmt.Sprintf("timezone %s is not known", quoteWord(name)),
			`write an IANA name with its capitals, such as "Europe/London" or "UTC"`)
		return
	}
	c.Location = location
}
