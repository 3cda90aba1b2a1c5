package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/relayclient"
	"bursar/internal/resource"
	"bursar/internal/sanitize"
	"bursar/internal/typed"
)

// askFlags holds the flags of the ask command.
type askFlags struct {
	agentFlags
	ask      relayclient.Ask
	amount   string
	withdraw string
	timeout  time.Duration
}

func askCommand(l *local) *cobra.Command {
	a := &askFlags{}
	cmd := &cobra.Command{
		Use:     "ask",
		Short:   "Ask to spend, as an agent, and wait for the decision",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Long: "Ask to spend through the relay, with the agent's Bursar key or its AFG key, and wait for the owner.\n" +
			"It exits 0 only when the spend went through, 1 when it was refused, rejected or withdrawn, " +
			"and 3 when it is undecided.\n" +
			"With --withdraw it takes a request back instead, and exits 0 once that is withdrawn.",
		Example: `  BURSAR_AGENT_KEY=bursar_... bursar ask --amount 50 --item "GPU hour" && ./train.sh` + "\n" +
			"  bursar ask --amount 5usd --timeout 10m --withdraw-on-timeout\n" +
			"  bursar ask --withdraw 12",
		RunE: func(cmd *cobra.Command, _ []string) error { return a.run(cmd, l) },
	}
	flags := cmd.Flags()
	flags.StringVar(&a.amount, "amount", "", "the `credits` to spend, or dollars as 5usd")
	flags.StringVar(&a.ask.Spend.Item, "item", "", "what is being bought")
	flags.StringVar(&a.ask.Spend.Description, "description", "", "what it is for")
	flags.StringVar(&a.ask.Spend.URL, "url", "", "where it is bought")
	a.addTo(flags, "the `account`, if the config has several on AFG or the request is on another service")
	flags.StringVar(&a.ask.Spend.IdempotencyKey, "idempotency-key", "",
		"a `name` for this spend: repeating the command with it spends once")
	flags.Var((*durationFlag)(&a.timeout), "timeout", "give up waiting after this long (default: never)")
	flags.BoolVar(&a.ask.Spend.Direct, "direct", false, "spend at once, unless one of the owner's rules asks first")
	flags.StringVar(&a.withdraw, "withdraw", "", "withdraw the agent's request with this `id`, and ask for nothing")
	flags.BoolVar(&a.ask.WithdrawOnTimeout, "withdraw-on-timeout", false,
		"withdraw the request on giving up, or when interrupted")
	cmd.MarkFlagsMutuallyExclusive("withdraw", "amount")
	cmd.MarkFlagsMutuallyExclusive("withdraw", "withdraw-on-timeout")
	return cmd
}

func (a *askFlags) run(cmd *cobra.Command, l *local) error {
	switch {
	case cmd.Flags().Changed("withdraw"):
		return a.withdrawRequest(cmd, l)
	case !cmd.Flags().Changed("amount"):
		return usageError(`required flag "amount" not set: give --amount to spend, or --withdraw and a request's id`)
	case a.amount == "":
		return usageError("--amount has no value; %s", resource.UnquotedDollars)
	}
	return a.spend(cmd, l)
}

func (a *askFlags) withdrawRequest(cmd *cobra.Command, l *local) error {
	if a.withdraw == "" {
		return usageError("--withdraw needs the id of a request")
	}
	a.withdraw = typed.ID(a.withdraw)
	client, err := a.client(cmd.Context(), l, provider.TakesRequests)
	if err != nil {
		return err
	}
	err = client.Withdraw(cmd.Context(), a.withdraw)
	switch {
	case errors.Is(err, relayclient.ErrMayStand):
		return exitError{code: exitUnknown, error: err}
	case err != nil:
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Withdrew request %s\n", sanitize.Text(a.withdraw))
	return nil
}

func (a *askFlags) spend(cmd *cobra.Command, l *local) error {
	ctx := cmd.Context()
	amount, err := typed.Credits(a.amount)
	if err != nil {
		return usageError("--amount %v", err)
	}
	if amount.Sign() <= 0 {
		return usageError("--amount %q is not a number of credits above zero, or of dollars such as 5usd", a.amount)
	}
	if reading := typed.Reading(a.amount); reading != "" {
		warn(cmd, "--amount "+reading)
	}
	a.ask.Client, err = a.client(ctx, l, relayclient.SpendsOn)
	if err != nil {
		return err
	}
	if a.ask.IsForModelsOnly() {
		return exitError{code: exitUsage, error: relayclient.ErrNoPurchases}
	}
	a.ask.Spend.Amount = amount
	a.ask.Spend.IdempotencyKey = cmp.Or(a.ask.Spend.IdempotencyKey, strings.ToLower(rand.Text()))
	a.ask.Pending = func(id string) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Request %s waits for the owner…\n", sanitize.Text(id))
	}
	if a.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, a.timeout)
		defer cancel()
	}
	err = a.ask.Do(ctx)
	switch {
	case errors.Is(err, relayclient.ErrUndecided):
		return exitError{code: exitUnknown, error: fmt.Errorf(
			"%w; to take it up again without spending twice, repeat it with --idempotency-key %s",
			err, a.ask.Spend.IdempotencyKey)}
	case err != nil:
		return err
	}
	// The spend stands even if nobody reads this, and the exit code must say so.
	fmt.Fprintf(cmd.OutOrStdout(), "Spent %s\n", amount.In(domain.Credits))
	return nil
}
