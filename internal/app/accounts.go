package app

import (
	"context"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"bursar/clients"
	"bursar/internal/builtin"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// builtinURL is never dialled: a built-in account's transport serves it in this process.
const builtinURL = "https://builtin.invalid"

// describe returns an account as the store knows it.
func describe(c *config.Config, settings config.Account) domain.Account {
	account := c.ProviderOf(settings).Describe(settings.Name, settings.Builtin())
	account.Implicit = settings.Implicit
	return account
}

// connectAccounts builds the client of each account.
func (a *App) connectAccounts(ctx context.Context) error {
	for _, settings := range a.Config.WithImplicitAccounts() {
		service := a.Config.ProviderOf(settings)
		account := describe(a.Config, settings)
		connection := provider.Connection{
			Options: clients.Options{
				BaseURL:   settings.URL,
				Secret:    secret.New(settings.Secret),
				AllowHTTP: settings.AllowHTTP,
			},
			WebURL:  settings.WebURL,
			Watch:   settings.Watch,
			DataDir: a.Dir,
		}
		if settings.Secret == "" && provider.SellsModelCalls(service) {
			connection.Options.Secret = nil // the host needs none, or its agents bring their own
		}
		if account.Builtin {
			connection.Options.BaseURL = builtinURL
			connection.Options.Unmetered = !service.Setup.BuiltinRateLimited
			connection.WebURL = builtinURL
		}
		// No config can make any other account built-in. The demo does, and gives it a transport through Tune.
		if account.Builtin && service.Setup.Builtin {
			if err := a.openBuiltin(ctx, account, settings, &connection.Options); err != nil {
				return err
			}
		}
		if a.Tune != nil {
			a.Tune(account, &connection.Options)
		}
		connected := service.Connect(account.Name, account.Builtin, connection)
		connected.Implicit = account.Implicit
		a.Accounts = append(a.Accounts, connected)
	}
	return nil
}

// openBuiltin opens the service behind a built-in account, and points the client's options at it.
func (a *App) openBuiltin(
	ctx context.Context,
	account domain.Account,
	settings config.Account,
	options *clients.Options,
) error {
	var ownerSecret string // if the config gives none, the service makes one
	if settings.Secret != "" {
		value, err := options.Secret.Value(ctx)
		if err != nil {
			// Each account fails alone: this one says why on every call, and serves nobody.
			options.HTTP = unavailable{err}
			return nil
		}
		ownerSecret = value
	}
	used, err := a.Store.HasRead(ctx, account.Name)
	if err != nil {
		return err
	}
	service, err := builtin.Open(ctx, builtin.Options{
		Service: settings.Service,
		Dir:     a.builtinDir(account),
		Secret:  ownerSecret,
		Now:     a.Now,
		Scratch: a.Scratch,
		Used:    used,
		PublicURL: func() string {
			url, _ := a.RelayURL()
			return url + "/" + account.Name
		},
	})
	if err != nil {
		return err
	}
	a.Builtin[account.Name] = service
	options.HTTP = service
	options.Secret = secret.New(service.OwnerSecret())
	return nil
}

// unavailable is the transport of a built-in account that could not be opened.
type unavailable struct{ cause error }

func (u unavailable) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, &net.OpError{Op: "dial", Net: "builtin", Err: u.cause}
}

// builtinDir is builtin/<service>-<name>, or builtin/<service> for an account that is named after its service.
func (a *App) builtinDir(account domain.Account) string {
	parts := slices.Compact([]string{string(account.Service), account.Name})
	return filepath.Join(a.Dir, "builtin", strings.Join(parts, "-"))
}

// agentKeyFile returns where a built-in account keeps the key for its agents.
func (a *App) agentKeyFile(name string) string {
	return builtin.AgentKeyFile(a.builtinDir(a.Accounts.Named(name).Account))
}
