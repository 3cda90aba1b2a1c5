package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/config"
	"bursar/internal/provider/registry"
)

// completeFlag lets the shell complete a flag that has been declared. Cobra keeps what is registered until
// the process ends, so the commands that a server builds for each SSH session register nothing.
func completeFlag(p place, cmd *cobra.Command, flag string, complete cobra.CompletionFunc) {
	if _, overSSH := p.(remote); !overSSH {
		_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails only for a flag that is not there
	}
}

// completeAccounts lets the shell complete every --account flag from the config.
func completeAccounts(cmd *cobra.Command, l *local) {
	if cmd.Flags().Lookup("account") != nil {
		completeFlag(l, cmd, "account", func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
			if settings, err := config.Load(l.configPath, registry.Providers()); err == nil {
				for _, account := range settings.Accounts {
					names = append(names, cobra.CompletionWithDesc(account.Name, account.Service))
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		})
	}
	for _, child := range cmd.Commands() {
		completeAccounts(child, l)
	}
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
