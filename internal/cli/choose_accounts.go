package cli

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider"
	"bursar/internal/relayclient"
	"bursar/internal/store"
	"bursar/internal/typed"
)

const chooseAccountHelp = "use this `account`, where the config has several on its service; may be repeated"

// checkChosenAccounts checks the --account flags of run and connect, which choose among the accounts on a service.
// It rewrites each name as the config spells it.
func checkChosenAccounts(settings *config.Config, chosen []string) error {
	for i, name := range chosen {
		chosen[i] = typed.Name(name, accountNames(settings))
	}
	var usable []string
	onService := map[string]string{}
	for _, account := range settings.WithImplicitAccounts() {
		service := settings.ProviderOf(account)
		if !provider.SellsModelCalls(service) && !relayclient.SpendsOn(service) {
			continue
		}
		usable = append(usable, account.Name)
		if !slices.Contains(chosen, account.Name) {
			continue
		}
		if other := onService[account.Service]; other != "" {
			return usageError("%s and %s are both on %s; give --account for one of them",
				other, account.Name, service.Title)
		}
		onService[account.Service] = account.Name
	}
	for _, name := range chosen {
		if !slices.Contains(usable, name) {
			return usageError("--account %q is not one for model calls or on AFG; those are %s",
				name, strings.Join(usable, ", "))
		}
	}
	return nil
}

func accountNames(settings *config.Config) (names []string) {
	for _, account := range settings.WithImplicitAccounts() {
		names = append(names, account.Name)
	}
	return names
}

// purchaseAccount returns the account for an agent's `ask` and `mcp`: the chosen one, else the first where it has a
// wallet, else the first. It is "" if the config has none.
func purchaseAccount(
	ctx context.Context,
	a *app.App,
	agent string,
	chosen []string,
) (account string, hasWallet bool, err error) {
	names := a.Accounts.That(relayclient.SpendsOn).Names()
	if len(names) == 0 {
		return "", false, nil
	}
	if at := slices.IndexFunc(names, func(name string) bool { return slices.Contains(chosen, name) }); at >= 0 {
		names = names[at : at+1]
	}
	for _, name := range names {
		row, err := store.Agents.Find(ctx, a.Store, name, agent)
		if err != nil || row.ID != "" {
			return name, true, err
		}
	}
	return names[0], false, nil
}
