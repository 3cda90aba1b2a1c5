package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/cli/agentrun"
	"bursar/internal/cli/connect"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
	"bursar/internal/store"
)

// connectFlags holds the flags of the connect command.
type connectFlags struct {
	target   string
	accounts []string
}

func connectCommand(l *local) *cobra.Command {
	c := &connectFlags{}
	targets := strings.Join(connect.Targets(), ", ")
	cmd := &cobra.Command{
		Use:     "connect AGENT",
		Short:   "Print the set-up for Claude Code, Codex, Cursor, Python, Node or a shell",
		GroupID: groupRun,
		Long: "Print the lines that send a program's model calls through Bursar, and give it the MCP tools.\n" +
			"They use `bursar run`, or a Bursar key where the config has an account on the program's provider.\n" +
			"This prints no secret and changes nothing: where a key is needed, one of the lines issues it.\n" +
			"The lines for Claude Code, Codex and Cursor have not been tried with those programs.",
		Example: "  bursar connect scout\n  bursar connect coder --for claude-code",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give the agent's name, and nothing else: bursar connect scout --for node")
			}
			if c.target != "" && !slices.Contains(connect.Targets(), c.target) {
				return fmt.Errorf("--for is one of %s, not %q", targets, c.target)
			}
			return actions.CheckAgentName(args[0])
		},
		ValidArgsFunction: l.completeAgent,
		RunE: func(cmd *cobra.Command, args []string) error {
			return l.open(cmd.Context(), nil, func(in instance) error {
				setup, err := c.setup(cmd.Context(), in.App, args[0])
				if err != nil {
					return err
				}
				setup.Bursar = l.commandLine(in.App)
				_, err = fmt.Fprint(cmd.OutOrStdout(), setup.Script(c.target))
				return err
			})
		},
	}
	cmd.Flags().StringVar(&c.target, "for", "", "only for this `program`: "+targets)
	cmd.Flags().StringSliceVar(&c.accounts, "account", nil, chooseAccountHelp)
	completeFlag(l, cmd, "for", cobra.FixedCompletions(connect.Targets(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (c *connectFlags) setup(ctx context.Context, a *app.App, agent string) (setup connect.Setup, err error) {
	if err := checkChosenAccounts(a.Config, c.accounts); err != nil {
		return setup, err
	}
	holder, err := store.Agents.Find(ctx, a.Store, domain.AllAccounts, agent)
	if err != nil {
		return setup, err
	}
	if holder.Status == domain.Revoked {
		return setup, fmt.Errorf("%s is revoked for good; choose another name", agent)
	}
	setup = connect.Setup{Agent: agent, RelayURL: sharedRelayURL(a), Accounts: c.accounts}
	if err := c.addModels(ctx, a, &setup); err != nil {
		return setup, err
	}
	setup.PurchaseAccount, setup.HasWallet, err = purchaseAccount(ctx, a, agent, c.accounts)
	return setup, err
}

func (c *connectFlags) addModels(ctx context.Context, a *app.App, setup *connect.Setup) error {
	for _, service := range a.Config.Providers.That(provider.SellsModelCalls) {
		account, err := agentrun.ChooseAccount(a.Config, service, c.accounts)
		if err != nil {
			return exitError{code: exitUsage, error: err}
		}
		rule, err := a.Enforcer.RuleFor(ctx, a.Store, a.Enforcer.Caller(account.Name, setup.Agent, true))
		if err != nil {
			return err
		}
		setup.HasLimit = setup.HasLimit || rule.Guards()
		// The vendor's own host takes no call without a key, and only a run finds one in the environment.
		needsNoRun := account.Secret != "" || !account.Implicit && account.URL != service.Setup.DefaultURL()
		setup.Models = append(setup.Models, connect.ModelAccount{
			Name:     account.Name,
			Provider: service,
			IsServed: needsNoRun && setup.RelayURL != "",
			HasKey:   needsNoRun || os.Getenv(service.Models.Variables.Key[0]) != "",
		})
	}
	return nil
}

// sharedRelayURL returns where a relay on this host is open or, with none, where the config would open one. It is ""
// if that would be any free port.
func sharedRelayURL(a *app.App) string {
	inForce := a.Tracker.InForce()
	if inForce.IsRunning() && inForce.Shown.Host == inForce.Own.Host {
		return app.URLOf(inForce.Shown.Address)
	}
	if strings.HasSuffix(a.Config.Relay.Listen, ":0") {
		return ""
	}
	return app.URLOf(a.Config.Relay.Listen)
}

// commandLine returns how another shell calls this Bursar.
func (l *local) commandLine(a *app.App) string {
	line := "bursar"
	if l.configPath != "" {
		line += " --config " + display.ShellWord(a.Config.Path)
	}
	if l.dataDir != "" {
		line += " --data " + display.ShellWord(a.Dir)
	}
	return line
}
