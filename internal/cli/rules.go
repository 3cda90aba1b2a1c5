package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"bursar/internal/app"
	"bursar/internal/export"
	"bursar/internal/store"
	"bursar/internal/typed"
)

func addRulesTest(root *cobra.Command, h host) {
	var (
		q      store.Query
		since  string
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "test",
		Short:   "Replay stored spends against the config's rules, and show what would have changed",
		Args:    cobra.NoArgs,
		Example: "  bursar rules test --since 7d\n  bursar --config draft.toml rules test --json",
		RunE: func(cmd *cobra.Command, _ []string) error {
			ownRules := func(o *app.Options) { o.OwnRules = true }
			return h.open(cmd.Context(), ownRules, func(in instance) (err error) {
				q.Since, err = parseTime(cmd, "since", since, in.Store.Now().In(in.Config.Location))
				if err != nil {
					return err
				}
				q.Account = typed.Name(q.Account, in.Accounts.Names())
				if err := in.Session(in.actor).CheckAccount(q.Account); err != nil {
					return err
				}
				if err := errors.Join(warnOfConfigDoubts(cmd, in), warnOfUnknownAgent(cmd, in, q.Agent)); err != nil {
					return err
				}
				format := export.Table
				if asJSON {
					format = export.JSON
				}
				summary, err := in.Session(in.actor).TestRules(cmd.Context(), cmd.OutOrStdout(), q, format)
				if err == nil && !asJSON {
					fmt.Fprintln(cmd.ErrOrStderr(), summary)
				}
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print a JSON array")
	flags.StringVar(&since, "since", "", sinceHelp)
	flags.StringVar(&q.Account, "account", "", "only this `account`")
	flags.StringVar(&q.Agent, "agent", "", "only this `agent`")
	childNamed(root, "rules").AddCommand(cmd)
}
