package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/registry"
	"bursar/internal/resource"
	"bursar/internal/sanitize"
)

// askFlags holds the flags of the ask command. It opens no store, so an agent needs no access to one.
type askFlags struct {
	afg.Ask
	amount   string
	withdraw string
	account  string
	direct   bool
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
	flags.StringVar(&a.Spend.ItemName, "item", "", "what is being bought")
	flags.StringVar(&a.Spend.Description, "description", "", "what it is for")
	flags.StringVar(&a.Spend.URL, "url", "", "where it is bought")
	flags.StringVar(&a.Key, "key", "",
		"the agent's `key`, or env:NAME, file:PATH, cmd:COMMAND or keyring:NAME (default: BURSAR_AGENT_KEY)")
	flags.StringVar(&a.Base, "relay", "",
		"the agent's base `URL`, such as http://127.0.0.1:7420/afg (default: BURSAR_RELAY, else from the config)")
	flags.StringVar(&a.account, "account", "",
		"the `account`, if the config has several on AFG or the request is on another service")
	flags.StringVar(&a.IdempotencyKey, "idempotency-key", "",
		"a `name` for this spend: repeating the command with it spends once")
	flags.DurationVar(&a.timeout, "timeout", 0, "give up waiting after this long (default: never)")
	flags.BoolVar(&a.direct, "direct", false, "spend at once, unless one of the owner's rules asks first")
	flags.BoolVar(&a.AllowHTTP, "allow-http", false, "let the key travel over plain HTTP beyond loopback")
	flags.StringVar(&a.withdraw, "withdraw", "", "withdraw the agent's request with this `id`, and ask for nothing")
	flags.BoolVar(&a.WithdrawOnTimeout, "withdraw-on-timeout", false,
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

// connect finds the agent's key and its base URL.
func (a *askFlags) connect(ctx context.Context, l *local) (err error) {
	key := cmp.Or(a.Key, os.Getenv("BURSAR_AGENT_KEY"))
	if key == "" {
		return usageError("the agent's key is needed: set BURSAR_AGENT_KEY, or pass --key")
	}
	a.Key, err = secret.New(key).Value(ctx)
	if err != nil {
		return exitError{code: exitUsage, error: err}
	}
	a.Base, err = a.baseURL(l)
	return err
}

func (a *askFlags) withdrawRequest(cmd *cobra.Command, l *local) error {
	if a.withdraw == "" {
		return usageError("--withdraw needs the id of a request")
	}
	if err := a.connect(cmd.Context(), l); err != nil {
		return err
	}
	err := a.Withdraw(cmd.Context(), a.withdraw)
	switch {
	case errors.Is(err, afg.ErrMayStand):
		return exitError{code: exitUnknown, error: err}
	case err != nil:
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Withdrew request %s\n", sanitize.Text(a.withdraw))
	return nil
}

func (a *askFlags) spend(cmd *cobra.Command, l *local) error {
	ctx := cmd.Context()
	amount, err := domain.ParseCredits(a.amount)
	if err != nil || amount.Sign() <= 0 {
		return usageError("--amount %q is not a number of credits above zero, or of dollars such as 5usd", a.amount)
	}
	if err := a.connect(ctx, l); err != nil {
		return err
	}
	a.Spend.Amount = provider.Number(amount)
	a.Spend.RequireApproval = !a.direct
	a.IdempotencyKey = cmp.Or(a.IdempotencyKey, strings.ToLower(rand.Text()))
	a.Pending = func(id string) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Request %s waits for the owner…\n", sanitize.Text(id))
	}
	if a.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, a.timeout)
		defer cancel()
	}
	err = a.Do(ctx)
	switch {
	case errors.Is(err, afg.ErrUndecided):
		return exitError{code: exitUnknown, error: err}
	case err != nil:
		return err
	}
	// The spend stands even if nobody reads this, and the exit code must say so.
	fmt.Fprintf(cmd.OutOrStdout(), "Spent %s\n", amount.In(domain.Credits))
	return nil
}

func (a *askFlags) baseURL(l *local) (string, error) {
	if base := strings.TrimRight(cmp.Or(a.Base, os.Getenv("BURSAR_RELAY")), "/"); base != "" {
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
		holdsRequest := a.withdraw != "" && account.Name == a.account && provider.TakesRequests(service)
		if service == afg.Provider || holdsRequest {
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
