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
	"bursar/internal/sanitize"
)

// askFlags holds the flags of the ask command. It opens no store, so an agent needs no access to one.
type askFlags struct {
	afg.Ask
	amount  string
	account string
	direct  bool
	timeout time.Duration
}

func askCommand(l *local) *cobra.Command {
	a := &askFlags{}
	cmd := &cobra.Command{
		Use:     "ask",
		Short:   "Ask to spend, as an agent, and wait for the decision",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Long: "Ask to spend through the relay, with the agent's own key, and wait for the owner's decision.\n" +
			"It exits 0 only when the spend went through, 1 when it was refused or rejected, " +
			"and 3 when it is undecided.",
		Example: `  BURSAR_AGENT_KEY=afg_live_... bursar ask --amount 50 --item "GPU hour" && ./train.sh`,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.run(cmd, l) },
	}
	flags := cmd.Flags()
	flags.StringVar(&a.amount, "amount", "", "the `credits` to spend")
	flags.StringVar(&a.Spend.ItemName, "item", "", "what is being bought")
	flags.StringVar(&a.Spend.Description, "description", "", "what it is for")
	flags.StringVar(&a.Spend.URL, "url", "", "where it is bought")
	flags.StringVar(&a.Key, "key", "",
		"the agent's `key`, or env:NAME, file:PATH, cmd:COMMAND or keyring:NAME (default: BURSAR_AGENT_KEY)")
	flags.StringVar(&a.Base, "relay", "",
		"the agent's base `URL`, such as http://127.0.0.1:7420/afg (default: BURSAR_RELAY, else from the config)")
	flags.StringVar(&a.account, "account", "", "the AFG `account`, if the config has several")
	flags.StringVar(&a.IdempotencyKey, "idempotency-key", "",
		"a `name` for this spend: repeating the command with it spends once")
	flags.DurationVar(&a.timeout, "timeout", 0, "give up waiting after this long (default: never)")
	flags.BoolVar(&a.direct, "direct", false, "spend at once, unless one of the owner's rules asks first")
	flags.BoolVar(&a.AllowHTTP, "allow-http", false, "let the key travel over plain HTTP beyond loopback")
	_ = cmd.MarkFlagRequired("amount") // fails only for a flag that does not exist
	return cmd
}

func (a *askFlags) run(cmd *cobra.Command, l *local) error {
	ctx := cmd.Context()
	amount, err := domain.ParseAmount(a.amount)
	if err != nil || amount.Sign() <= 0 {
		return usageError("--amount %q is not a number of credits above zero", a.amount)
	}
	key := cmp.Or(a.Key, os.Getenv("BURSAR_AGENT_KEY"))
	if key == "" {
		return usageError("the agent's key is needed: set BURSAR_AGENT_KEY, or pass --key")
	}
	a.Key, err = secret.New(key).Value(ctx)
	if err != nil {
		return exitError{code: exitUsage, error: err}
	}
	a.Base, err = a.baseURL(l)
	if err != nil {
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
		if settings.ProviderOf(account) == afg.Provider {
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
