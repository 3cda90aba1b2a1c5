package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"bursar/internal/demo"
)

func demoCommand(l *local) *cobra.Command {
	return &cobra.Command{
		Use: "demo", Short: "Open the dashboard on throw-away accounts with simulated agents", GroupID: groupRun, Args: cobra.NoArgs,
		Long:    "Open the dashboard on throw-away built-in accounts with simulated agents.\nIt reads neither your config nor your data, and contacts nothing.",
		Example: "  bursar demo",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			screen, err := terminal(cmd)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "Simulating a month of agents at work…")
			running, err := demo.Start(cmd.Context())
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, running.Close()) }()
			return show(cmd, running.Session(l.actor()), screen)
		},
	}
}
