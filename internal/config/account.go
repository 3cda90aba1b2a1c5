package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// builtinURL is the URL of an account that Bursar serves itself.
const builtinURL = "builtin"

// Account is one account on one service.
type Account struct {
	Name      string
	Service   string   // in lower case
	URL       string   // "builtin", or a base URL with no trailing slash
	WebURL    string   // AgentPMT's second host; "" on other services
	Secret    string   // the reference as written, except that a file: path is made absolute
	Watch     []string // AFG agents or Paygent users
	AllowHTTP bool     // the secret may travel over plain HTTP beyond loopback
}

// Builtin reports whether Bursar serves the account itself.
func (a Account) Builtin() bool { return a.URL == builtinURL }

// service is what the config must know about a vendor.
type service struct {
	name    string
	origin  string
	path    string // of the API, added to a URL that has none
	webURL  string
	watches bool // it cannot list its agents or users
	public  bool // it shows something without a secret
}

var services = []service{
	{name: "afg", origin: "https://afg.ai", watches: true, public: true},
	{name: "agentsor", origin: "https://api.agentsor.ai"},
	{name: "agentpmt", origin: "https://api.agentpmt.com", webURL: "https://www.agentpmt.com"},
	{name: "paygent", origin: "https://api.paygent.to", path: "/api/v1", watches: true},
	{name: "agentlyleads", origin: "https://agentlyleads.com"},
}

// VendorURL returns the default URL of a service.
func VendorURL(name string) string {
	for _, s := range services {
		if s.name == name {
			return s.origin + s.path
		}
	}
	return ""
}

func builtinAccounts() []Account {
	var accounts []Account
	for _, s := range services {
		accounts = append(accounts, Account{Name: s.name, Service: s.name, URL: builtinURL, WebURL: s.defaultWebURL(builtinURL)})
	}
	return accounts
}

// defaultWebURL never pairs a custom URL with the vendor's host, which would send the secret there.
func (s service) defaultWebURL(url string) string {
	if s.webURL == "" || url == s.origin {
		return s.webURL
	}
	return url
}

func readAccounts(v *value, c *Config) {
	var accounts []Account
	names := uniqueNames{}
	for _, t := range v.tables("name", "service", "url", "web_url", "secret", "watch", "allow_http") {
		accounts = append(accounts, readAccount(t))
		names.add(t.get("name"))
	}
	if len(accounts) > 0 {
		c.Accounts = accounts
	}
}

func readAccount(t *value) Account {
	name := readAccountName(t.get("name"))
	s := readService(t.get("service"))
	a := Account{
		Name:      name,
		Service:   s.name,
		URL:       s.origin + s.path,
		Secret:    t.get("secret").reference("env:NAME"),
		Watch:     readWatch(t.get("watch"), s),
		AllowHTTP: t.get("allow_http").boolean(),
	}
	if v := t.get("url"); v.present() {
		a.URL = v.baseURL(a.URL, s.path)
	}
	a.WebURL = s.defaultWebURL(a.URL)
	if v := t.get("web_url"); v.present() {
		if s.webURL == "" {
			v.fail("web_url applies only to agentpmt", "remove it, or rename it to url")
		}
		if a.WebURL = v.baseURL(s.webURL, ""); a.Builtin() != (a.WebURL == builtinURL) {
			v.fail("only one of url and web_url is builtin", "remove web_url")
		}
	}
	if a.Secret == "" && !a.Builtin() && !s.public {
		t.get("secret").fail(fmt.Sprintf("account %s has no secret", shown(a.Name)), `add secret = "env:NAME" (or file:, cmd:, keyring:), or url = "builtin"`)
	}
	return a
}

var (
	fitName = regexp.MustCompile(`^[A-Za-z0-9]([\w.-]{0,62}[\w-])?$`)
	// The relay's health route, and the names that Windows refuses for a folder.
	reservedName = regexp.MustCompile(`(?i)^(healthz|(con|prn|aux|nul|com\d|lpt\d)(\..*)?)$`)
)

func readAccountName(v *value) string {
	name := v.text("wallets")
	switch {
	case name == "":
		v.fail("the account has no name", `add name = "wallets", or any other`)
	case !fitName.MatchString(name):
		v.fail(fmt.Sprintf("the name %s cannot be part of a URL and a folder name", shown(name)),
			`use up to 64 of a-z, A-Z, 0-9, "-", "_" and inner ".", starting with a letter or digit`)
	case reservedName.MatchString(name):
		v.fail(fmt.Sprintf("the name %s is reserved", shown(name)), "choose another")
	}
	return name
}

func readService(v *value) service {
	var names []string
	for _, s := range services {
		names = append(names, s.name)
	}
	if !v.present() {
		v.fail("the account has no service", `add service = "NAME" with one of `+strings.Join(names, ", "))
	}
	if i := slices.Index(names, v.choice(names...)); i >= 0 {
		return services[i]
	}
	return service{}
}

func readWatch(v *value, s service) []string {
	var ids []string
	for _, item := range v.texts("scout") {
		if !s.watches {
			v.fail("watch applies only to afg and paygent", "remove it")
		}
		if !slices.Contains(ids, item.data) {
			ids = append(ids, item.data)
		}
	}
	return ids
}
