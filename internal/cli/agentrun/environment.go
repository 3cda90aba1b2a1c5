package agentrun

import (
	"cmp"
	"runtime"
	"slices"
	"strings"

	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/provider"
)

// Environment is a process's variables, as os.Environ lists them.
type Environment []string

// find returns the place of a variable, or -1.
func (e Environment) find(name string) int {
	return slices.IndexFunc(e, func(entry string) bool { return isNamed(entry, name) })
}

func isNamed(entry, name string) bool {
	own, _, _ := strings.Cut(entry, "=")
	return own == name || runtime.GOOS == "windows" && strings.EqualFold(own, name)
}

func (e Environment) get(name string) (value string) {
	if at := e.find(name); at >= 0 {
		_, value, _ = strings.Cut(e[at], "=")
	}
	return value
}

// setAmong returns those of some variables that have a value.
func (e Environment) setAmong(names []string) []string {
	isBlank := func(name string) bool { return strings.TrimSpace(e.get(name)) == "" }
	return slices.DeleteFunc(slices.Clone(names), isBlank)
}

// Set gives a variable a value.
func (e *Environment) Set(name, value string) {
	e.unset(name)
	*e = append(*e, name+"="+value)
}

func (e *Environment) unset(name string) {
	*e = slices.DeleteFunc(*e, func(entry string) bool { return isNamed(entry, name) })
}

// Access is how a run's program reaches its relay.
type Access struct {
	RelayURL  string
	Key       string // the throw-away one
	Upstreams Upstreams
}

// ForProgram returns the environment of a run's program: this one without its secrets, and with the SDKs pointed at
// the relay. realKeys has those that were read from elsewhere, and may stand in the environment too.
func (e Environment) ForProgram(settings *config.Config, realKeys []string, access Access) Environment {
	program := e.withoutSecrets(settings, realKeys)
	for _, upstream := range access.Upstreams {
		variables := upstream.Provider.Models.Variables
		for _, name := range variables.BaseURL {
			program.Set(name, variables.SDKBaseURL(access.RelayURL+"/"+upstream.Account))
		}
		// Where there was no key and Bursar has none, none is set: it would hide one in a .env file, or a login.
		keyNames := e.setAmong(variables.Key)
		if len(keyNames) == 0 && upstream.secret != nil {
			keyNames = variables.Key[:1]
		}
		for _, name := range keyNames {
			program.Set(name, access.Key)
		}
	}
	program.bypassProxy()
	return program
}

func (e Environment) withoutSecrets(settings *config.Config, realKeys []string) Environment {
	var names []string
	for _, service := range settings.Providers.That(provider.SellsModelCalls) {
		names = append(names, service.Models.Variables.Key...)
	}
	references := []string{settings.Store.URL, settings.Alerts.Webhook}
	for _, account := range settings.Accounts {
		references = append(references, account.Secret)
	}
	secrets := slices.Clone(realKeys)
	for _, reference := range references {
		switch kind, text := secret.Split(reference); kind {
		case secret.Env:
			names = append(names, text)
		case secret.Literal:
			secrets = append(secrets, text)
		}
	}

	kept := slices.Clone(e)
	for _, name := range e.setAmong(names) { // an empty one stays, since Claude Code tells that from none
		secrets = append(secrets, strings.TrimSpace(e.get(name)))
		kept.unset(name)
	}
	return slices.DeleteFunc(kept, func(entry string) bool {
		_, value, _ := strings.Cut(entry, "=")
		return slices.ContainsFunc(secrets, func(text string) bool { return holds(value, text) })
	})
}

// holds reports whether a value gives a secret away. A host that needs no key is often given a word for one, such as
// "ollama" or "lm-studio", and that must not take PATH or a setting with it.
func holds(value, text string) bool {
	const (
		shortestSecret = 8
		shortestPart   = 16
	)
	if len(text) >= shortestPart {
		return strings.Contains(value, text)
	}
	return len(text) >= shortestSecret && strings.TrimSpace(value) == text
}

// bypassProxy keeps calls to the relay away from a proxy. Programs differ in which of the two spellings they read.
func (e *Environment) bypassProxy() {
	const relayHost = "127.0.0.1"
	proxies := []string{"HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"}
	if len(e.setAmong(proxies)) == 0 {
		return
	}
	either := cmp.Or(e.get("no_proxy"), e.get("NO_PROXY"))
	for _, name := range []string{"NO_PROXY", "no_proxy"} {
		switch hosts := cmp.Or(e.get(name), either); hosts {
		case "":
			e.Set(name, relayHost)
		case "*":
			e.Set(name, hosts)
		default:
			e.Set(name, hosts+","+relayHost)
		}
	}
}
