package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/config"
	"bursar/internal/fleet"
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
			if settings, err := config.Load(l.configPath); err == nil {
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

// statuses has what the shell offers for each listing's --status. A service may send others, which the
// flag takes too.
var statuses = map[string][]string{
	"accounts":        {fleet.Fresh, fleet.Stale, fleet.Partial, fleet.Failing, fleet.Loading},
	"agents":          {fleet.Active, fleet.Paused, fleet.Revoked, fleet.Missing, fleet.SoftGate, fleet.HardGate},
	"approvals":       {fleet.Pending, fleet.Approved, fleet.Rejected, fleet.Unknown, fleet.Lost, fleet.Closed},
	"audit":           {fleet.Done, fleet.Failed, fleet.Unknown, fleet.Sending, fleet.Signed},
	"balances":        {fleet.Active, fleet.Paused, fleet.Revoked, fleet.Missing, fleet.SoftGate, fleet.HardGate},
	"bureau":          {fleet.Enrolled, fleet.Unenrolled},
	"catalog":         {fleet.Active, fleet.Retired},
	"credit-accounts": {fleet.Opened, fleet.Closed},
	"escrows":         {fleet.Held, fleet.Disputed, fleet.Settled, fleet.Refunded, fleet.Missing},
	"gates":           {fleet.SoftGate, fleet.HardGate},
	"grants":          {fleet.Active, fleet.UsedUp, fleet.Expired},
	"history":         {fleet.Posted, fleet.Inferred},
	"loans":           {fleet.Active, fleet.Repaid, fleet.Defaulted},
	"marketplace":     {fleet.Active},
	"operator":        {fleet.Active, fleet.Unknown},
	"plans":           {fleet.Active},
	"products":        {fleet.Active},
	"rules":           {fleet.Active, fleet.Expired, fleet.Withdrawn, fleet.Void},
	"tasks":           {"submitted", "working", "completed", fleet.Failed, fleet.Cancelled, fleet.Missing},
	"tools":           {fleet.Active},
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
