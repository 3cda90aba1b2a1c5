// Package agentrun has the parts of `bursar run`: where its model calls go (upstreams.go), the environment of its
// program (environment.go), its limits (limits.go), and what it says at the end (spending.go, summary.go).
package agentrun

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"bursar/clients"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// Upstream is the account that takes a run's calls to one model provider.
type Upstream struct {
	Account  string
	Provider *provider.Provider

	baseURL   string
	allowHTTP bool
	secret    *secret.Source // nil if Bursar has no real key
}

// Upstreams has one for each model provider.
type Upstreams []Upstream

// FindUpstreams takes each provider's account from the config, and otherwise its URL and key from the environment.
// preferred has the accounts that were asked for by name.
func FindUpstreams(settings *config.Config, preferred []string, env Environment) (Upstreams, error) {
	var upstreams Upstreams
	for _, service := range settings.Providers.That(provider.SellsModelCalls) {
		account, err := ChooseAccount(settings, service, preferred)
		if err != nil {
			return nil, err
		}
		upstream, err := upstreamOf(account, service, env)
		if err != nil {
			return nil, err
		}
		upstreams = append(upstreams, upstream)
	}
	return upstreams, nil
}

// ChooseAccount returns an account on a service: a preferred one, else the config's first, else the implicit one.
func ChooseAccount(settings *config.Config, service *provider.Provider, preferred []string) (config.Account, error) {
	accounts := slices.DeleteFunc(settings.WithImplicitAccounts(), func(a config.Account) bool {
		return settings.ProviderOf(a) != service
	})
	if len(accounts) == 0 {
		return config.Account{}, fmt.Errorf("the config has no account on %s, and gives the name %s to one on "+
			"another service; rename that one, or add an account on %[1]s", service.Title, service.Service)
	}
	at := slices.IndexFunc(accounts, func(a config.Account) bool { return slices.Contains(preferred, a.Name) })
	return accounts[max(at, 0)], nil
}

func upstreamOf(account config.Account, service *provider.Provider, env Environment) (Upstream, error) {
	upstream := Upstream{Account: account.Name, Provider: service, baseURL: account.URL, allowHTTP: account.AllowHTTP}
	if account.Secret != "" {
		upstream.secret = secret.New(account.Secret)
		return upstream, nil
	}
	ambientURL, err := baseURLIn(env, service)
	if account.Implicit {
		if err != nil {
			return upstream, err
		}
		upstream.baseURL = ambientURL
		upstream.allowHTTP = true // the program would have sent its key there itself
	}
	// The environment's key goes only to the host that the environment would have sent it to.
	keys := env.setAmong(service.Models.Variables.Key)
	if len(keys) > 0 && upstream.baseURL == ambientURL {
		upstream.secret = secret.New(string(secret.Env) + keys[0])
	}
	return upstream, nil
}

// baseURLIn returns where a service's SDKs would send their calls. No error repeats the URL, which may hold a secret.
func baseURLIn(env Environment, service *provider.Provider) (string, error) {
	names := env.setAmong(service.Models.Variables.BaseURL)
	if len(names) == 0 {
		return service.Setup.DefaultURL(), nil
	}
	text := strings.TrimRight(strings.TrimSpace(env.get(names[0])), "/")
	parsed, err := url.Parse(text)
	isWebAddress := err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Hostname() != ""
	switch {
	case !isWebAddress || strings.ContainsFunc(text, unicode.IsSpace):
		return "", fmt.Errorf("%s is not an address that starts with https:// or http://; correct it or unset it",
			names[0])
	case parsed.User != nil:
		return "", fmt.Errorf("%s holds a user name or password, which Bursar does not send; put the key in %s",
			names[0], service.Models.Variables.Key[0])
	case strings.ContainsAny(text, "?#"):
		return "", fmt.Errorf(`%s has a query or fragment; remove everything from the "?" or "#" on`, names[0])
	case service.Models.Variables.BaseHasVersion && parsed.Path != "":
		return text, nil
	}
	return service.Models.APIBase(text), nil
}

// ReadKeys reads the real keys. An upstream whose key cannot be read goes on without one, and gets a warning.
func (all Upstreams) ReadKeys(ctx context.Context) (keys, warnings []string) {
	for i, upstream := range all {
		if upstream.secret == nil {
			continue
		}
		key, err := upstream.secret.Value(ctx)
		if err != nil {
			all[i].secret = nil
			warnings = append(warnings, fmt.Sprintf("account %s has no key in this run: %v", upstream.Account, err))
			continue
		}
		keys = append(keys, key)
	}
	return keys, warnings
}

// Tune is the Tune of app.Options.
func (all Upstreams) Tune(account domain.Account, options *clients.Options) {
	for _, upstream := range all {
		if upstream.Account != account.Name {
			continue
		}
		options.BaseURL = upstream.baseURL
		options.AllowHTTP = upstream.allowHTTP
		options.Secret = nil
		if upstream.secret != nil {
			options.Secret = upstream.secret
		}
	}
}

// Likeliest returns the account that the program is most likely to use: the first that has a key.
func (all Upstreams) Likeliest() string {
	at := slices.IndexFunc(all, func(upstream Upstream) bool { return upstream.secret != nil })
	return all[max(at, 0)].Account
}
