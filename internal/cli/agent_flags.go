package cli

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/provider"
	"bursar/internal/provider/registry"
	"bursar/internal/relayclient"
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
	key := cmp.Or(a.key, os.Getenv("BURSAR_AGENT_KEY"))
	if key == "" {
		return client, usageError("the agent's key is needed: set BURSAR_AGENT_KEY, or pass --key")
	}
	client.Key, err = secret.New(key).Value(ctx)
	if err != nil {
		return client, exitError{code: exitUsage, error: err}
	}
	client.AllowHTTP = a.allowHTTP
	client.Base, err = a.baseURL(l, suits)
	return client, err
}

func (a *agentFlags) baseURL(l *local, suits func(*provider.Provider) bool) (string, error) {
	if base := strings.TrimRight(cmp.Or(a.relay, os.Getenv("BURSAR_RELAY")), "/"); base != "" {
		if a.account != "" && !strings.HasSuffix(base, "/"+a.account) {
			base += "/" + a.account
		}
		return base, nil
	}
	settings, err := config.Load(l.configPath, registry.Providers())
	if err != nil {
		return "", err
	}
	var names []string
	for _, account := range settings.Accounts {
		service := settings.ProviderOf(account)
		if relayclient.SpendsOn(service) || account.Name == a.account && suits(service) {
			names = append(names, account.Name)
		}
	}
	switch {
	case len(names) == 0:
		return "", usageError("the config has no AFG account; give the agent's base URL with --relay")
	case a.account == "" && len(names) == 1:
		a.account = names[0]
	case !slices.Contains(names, a.account):
		return "", usageError("say which AFG account with --account: %s", strings.Join(names, ", "))
	}
	return app.URLOf(settings.Relay.Listen) + "/" + a.account, nil
}
