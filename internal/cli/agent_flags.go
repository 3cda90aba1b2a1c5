package cli

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/provider"
	"bursar/internal/provider/registry"
	"bursar/internal/relayclient"
	"bursar/internal/typed"
)

// agentFlags say which agent a command acts as, and through which relay. Such a command opens no store, so an agent
// needs no access to one.
type agentFlags struct {
	key       string
	relay     string
	account   string
	allowHTTP bool
}

func (a *agentFlags) addTo(flags *pflag.FlagSet, accountHelp string) {
	flags.StringVar(&a.key, "key", "",
		"the agent's `key`, or env:NAME, file:PATH, cmd:COMMAND or keyring:NAME (default: BURSAR_AGENT_KEY)")
	flags.StringVar(&a.relay, "relay", "",
		"the agent's base `URL`, such as http://127.0.0.1:7420/afg (default: BURSAR_RELAY, else from the config)")
	flags.StringVar(&a.account, "account", "", accountHelp)
	flags.BoolVar(&a.allowHTTP, "allow-http", false, "let the key travel over plain HTTP beyond loopback")
}

// client finds the agent's key and its base URL. Unless an account is named, it is the config's one AFG account. One
// that is named must be on a service that suits.
func (a *agentFlags) client(
	ctx context.Context,
	l *local,
	suits func(*provider.Provider) bool,
) (client relayclient.Client, err error) {
	key := cmp.Or(a.key, os.Getenv(keyVariable))
	if key == "" {
		return client, usageError("the agent's key is needed: set BURSAR_AGENT_KEY, or pass --key")
	}
	client.Key, err = secret.New(key).Value(ctx)
	if err != nil {
		return client, exitError{code: exitUsage, error: err}
	}
	client.AllowHTTP = a.allowHTTP
	if base := cmp.Or(a.relay, os.Getenv(relayVariable)); base != "" {
		client.Base, client.ModelBase = a.givenURLs(strings.TrimRight(base, "/"))
	} else {
		client.Base, client.ModelBase, err = a.configuredURLs(l, suits)
	}
	if !strings.HasPrefix(client.Key, actions.KeyPrefix) { // an AFG key names nobody on a model account
		client.ModelBase = ""
	}
	return client, err
}

// givenURLs adds the --account to a base URL from the flag or the environment.
func (a *agentFlags) givenURLs(base string) (account, models string) {
	if a.relay == "" {
		models = strings.TrimRight(os.Getenv(modelRelayVariable), "/")
	}
	switch {
	case a.account == "" || strings.HasSuffix(strings.ToLower(base), "/"+strings.ToLower(a.account)):
		return base, models
	case a.relay == "" && isInsideRun(): // the run's URL ends in an account of its own choice
		base = base[:max(strings.LastIndex(base, "/"), 0)]
	}
	return base + "/" + a.account, models
}

// configuredURLs finds the base URLs in the config. With no AFG account there, both are a model account's.
func (a *agentFlags) configuredURLs(l *local, suits provider.Capability) (account, models string, err error) {
	settings, err := config.Load(l.configPath, registry.Providers())
	if err != nil {
		return "", "", err
	}
	relay := app.URLOf(settings.Relay.Listen) + "/"
	a.account = typed.Name(a.account, accountNames(settings))
	var names []string
	for _, account := range settings.Accounts {
		service := settings.ProviderOf(account)
		isNamed := account.Name == a.account
		if relayclient.SpendsOn(service) || isNamed && suits(service) {
			names = append(names, account.Name)
		}
		if provider.SellsModelCalls(service) && (models == "" || isNamed) {
			models = relay + account.Name
		}
	}
	switch {
	case len(names) == 0 && a.account == "" && models != "":
		return models, models, nil
	case len(names) == 0:
		return "", "", usageError("the config has no AFG account; give the agent's base URL with --relay")
	case a.account == "" && len(names) == 1:
		return relay + names[0], models, nil
	case !slices.Contains(names, a.account):
		return "", "", usageError("say which AFG account with --account: %s", strings.Join(names, ", "))
	}
	return relay + a.account, models, nil
}
