package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"bursar/internal/export"
	"bursar/internal/store"
)

func addRulesTest(root *cobra.Command, p place) {
	var (
		q      store.Query
		since  string
		asJSON bool
	)
	cmd := &cobra.Command{
		Use: "test", Short: "Replay stored spends against the config's rules, and show what would have changed", Args: cobra.NoArgs,
		Example: "  bursar rules test --since 7d\n  bursar --config draft.toml rules test --json",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return p.visit(cmd.Context(), nil, func(v visit) (err error) {
				if q.Since, err = parseTime("since", since, v.Store.Now().In(v.Config.Location)); err != nil {
					return err
				}
				if err := v.Session(v.actor).CheckAccount(q.Account); err != nil {
					return err
				}
				format := export.Table
				if asJSON {
					format = export.JSON
				}
				summary, err := v.Session(v.actor).TestRules(cmd.Context(), cmd.OutOrStdout(), q, format)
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
