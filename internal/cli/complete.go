package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/store"
)

// completeFlag lets the shell complete a flag that has been declared. Cobra keeps what is registered until
// the process ends, so the commands that a server builds for each SSH session register nothing.
func completeFlag(h host, cmd *cobra.Command, flag string, complete cobra.CompletionFunc) {
	if _, overSSH := h.(remote); !overSSH {
		_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails only for a flag that is not there
	}
}

// completeAccounts lets the shell complete every --account flag from the config.
func completeAccounts(cmd *cobra.Command, l *local) {
	if cmd.Flags().Lookup("account") != nil {
		completeFlag(l, cmd, "account", l.completeAccount)
	}
	for _, child := range cmd.Commands() {
		completeAccounts(child, l)
	}
}

func (l *local) completeAccount(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	settings, err := config.Load(l.configPath, registry.Providers())
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []string
	for _, account := range settings.Accounts {
		names = append(names, cobra.CompletionWithDesc(account.Name, account.Service))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeList completes the last of several words that are separated by commas.
func completeList(words []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		before := typed[:strings.LastIndex(typed, ",")+1]
		for _, word := range words {
			if strings.HasPrefix(before+word, typed) && !slices.Contains(strings.Split(before, ","), word) {
				offers = append(offers, before+word)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

// completeRun completes the agent's name, and leaves the command to the shell.
func completeRun(l *local) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return l.completeAgent(cmd, args, typed)
	}
}

// completeAgent offers the agents that have had a Bursar key or a run. It creates no store, and dials no database.
func (l *local) completeAgent(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	const directive = cobra.ShellCompDirectiveNoFileComp
	o, err := l.options()
	if err != nil || len(args) > 0 || o.Config.Store.URL != "" {
		return nil, directive
	}
	opened, err := openExistingStore(cmd.Context(), o.Dir)
	if err != nil {
		return nil, directive
	}
	defer opened.Close()
	live := store.Query{Account: domain.AllAccounts, Statuses: []domain.Status{domain.Active, domain.Paused}}
	agents, _ := store.Agents.List(cmd.Context(), opened, live) // a shell has nowhere to show an error
	var names []string
	for _, agent := range agents {
		names = append(names, agent.ID)
	}
	return names, directive
}
