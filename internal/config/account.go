package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/wording"
)

// builtinURL is the URL of an account that Bursar serves itself.
const builtinURL = "builtin"

// Account is one account on one service.
type Account struct {
	Name      string
	Service   string   // in lower case
	URL       string   // "builtin", or a base URL with no trailing slash
	WebURL    string   // the second host, on a service that has one
	Secret    string   // the reference as written, except that a file: path is made absolute
	Watch     []string // agents to follow, on a service that does not list them
	AllowHTTP bool     // the secret may travel over plain HTTP beyond loopback
	// Implicit is as in domain.Account. Such an account has no URL, unless `bursar run` gives it one.
	Implicit bool
}

// WithImplicitAccounts returns the accounts, and after them one for each model provider whose name is free. Every
// process has those, so that it sees the calls that `bursar run` makes on them, even if it was started first.
func (c *Config) WithImplicitAccounts() []Account {
	accounts := slices.Clone(c.Accounts)
	for _, name := range c.Providers.That(provider.SellsModelCalls).Names() {
		if !slices.ContainsFunc(c.Accounts, func(a Account) bool { return a.Name == name }) {
			accounts = append(accounts, Account{Name: name, Service: name, Implicit: true})
		}
	}
	return accounts
}

// Builtin reports whether Bursar serves the account itself.
func (a Account) Builtin() bool { return a.URL == builtinURL }

func builtinAccounts(providers provider.List) []Account {
	var accounts []Account
	for _, p := range providers {
		if p.Setup.Builtin {
			name := string(p.Service)
			accounts = append(accounts, Account{
				Name:    name,
				Service: name,
				URL:     builtinURL,
				WebURL:  defaultWebURL(p.Setup, builtinURL),
			})
		}
	}
	return accounts
}

// defaultWebURL returns the second host of an account that names none. A custom URL serves as both hosts:
// pairing it with the vendor's second host would send the secret to the vendor.
func defaultWebURL(setup provider.Setup, url string) string {
	if setup.WebURL == "" || url == setup.Origin {
		return setup.WebURL
	}
	return url
}

func readAccounts(v *value, c *Config) {
	var accounts []Account
	names := uniqueNames{}
	for _, t := range v.tables("name", "service", "url", "web_url", "secret", "watch", "allow_http") {
		accounts = append(accounts, readAccount(t, c.Providers))
		names.add(t.get("name"))
	}
	if len(accounts) > 0 {
		c.Accounts = accounts
	}
}

func readAccount(t *value, providers provider.List) Account {
	name := readAccountName(t.get("name"))
	service := readService(t.get("service"), providers)
	setup := service.Setup
	a := Account{
		Name:      name,
		Service:   string(service.Service),
		URL:       setup.DefaultURL(),
		Secret:    t.get("secret").reference("env:NAME"),
		Watch:     readWatch(t.get("watch"), service, providers),
		AllowHTTP: t.get("allow_http").boolean(),
	}
	if v := t.get("url"); v.present() {
		a.URL = readAccountURL(v, service)
		if a.Builtin() && !setup.Builtin {
			v.fail(fmt.Sprintf("Bursar has no built-in %s", service.Title), "give the service's URL, or remove url")
		}
	}
	a.WebURL = defaultWebURL(setup, a.URL)
	if v := t.get("web_url"); v.present() {
		if setup.WebURL == "" {
			twoHosts := providers.That(func(p *provider.Provider) bool { return p.Setup.WebURL != "" })
			v.fail("web_url applies only to "+wording.Series(twoHosts.Names(), "and"), "remove it, or rename it to url")
		}
		a.WebURL = v.baseURL(setup.WebURL, "")
		if a.Builtin() != (a.WebURL == builtinURL) {
			v.fail("only one of url and web_url is builtin", "remove web_url")
		}
	}
	if a.Secret == "" && !a.Builtin() && !setup.SecretOptional {
		t.get("secret").fail(fmt.Sprintf("account %s has no secret", quoteWord(a.Name)),
			`add secret = "env:NAME" (or file:, cmd:, keyring:), or url = "builtin"`)
	}
	return a
}

func readAccountURL(v *value, service *provider.Provider) string {
	if !provider.SellsModelCalls(service) {
		return v.baseURL(service.Setup.DefaultURL(), service.Setup.APIPath)
	}
	url := v.baseURL(service.Setup.DefaultURL(), "")
	if url == builtinURL {
		return url
	}
	return service.Models.APIBase(url)
}

var (
	validName = lazyRegexp(`^[A-Za-z0-9]([\w.-]{0,62}[\w-])?$`)
	// The relay's health route, and the names that Windows refuses for a folder.
	reservedName = lazyRegexp(`(?i)^(healthz|(con|prn|aux|nul|com\d|lpt\d)(\..*)?)$`)
)

func readAccountName(v *value) string {
	name := v.text("wallets")
	switch {
	case name == "":
		v.fail("the account has no name", `add name = "wallets", or any other`)
	case !validName().MatchString(name):
		v.fail(fmt.Sprintf("the name %s cannot be part of a URL and a folder name", quoteWord(name)),
			`use up to 64 of a-z, A-Z, 0-9, "-", "_" and inner ".", starting with a letter or digit`)
	case reservedName().MatchString(name):
		v.fail(fmt.Sprintf("the name %s is reserved", quoteWord(name)), "choose another")
	}
	return name
}

// readService returns an empty provider for a service that it does not know, so that reading can go on.
func readService(v *value, providers provider.List) *provider.Provider {
	names := providers.Names()
	if !v.present() {
		v.fail("the account has no service", `add service = "NAME" with one of `+strings.Join(names, ", "))
	}
	return cmp.Or(providers.Find(domain.Service(v.choice(names...))), &provider.Provider{})
}

func readWatch(v *value, service *provider.Provider, providers provider.List) []string {
	var ids []string
	seen := map[string]bool{}
	for _, item := range v.texts("scout") {
		if !provider.CanWatch(service) {
			watchers := providers.That(provider.CanWatch)
			v.fail("watch applies only to "+wording.Series(watchers.Names(), "and"), "remove it")
		}
		if !seen[item.data] {
			seen[item.data] = true
			ids = append(ids, item.data)
		}
	}
	return ids
}
