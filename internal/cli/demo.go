package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"bursar/internal/config"
	"bursar/internal/demo"
	"bursar/internal/provider/registry"
	"bursar/views"
)

func demoCommand(l *local) *cobra.Command {
	var (
		overSSH bool
		keyFile string
		relay   string
		port    uint16
	)
	cmd := &cobra.Command{
		Use:     "demo",
		Short:   "Open the dashboard on throw-away accounts with simulated agents",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Long: "Open the dashboard on throw-away built-in accounts with simulated agents.\n" +
			"It reads neither your config nor your data, and contacts nothing.",
		Example: "  bursar demo\n  bursar demo --ssh",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			var (
				screen views.Terminal
				own    ownKeys
			)
			switch {
			case overSSH:
				own, err = findKeys(keyFile)
			case cmd.Flags().Changed("key") || cmd.Flags().Changed("port"):
				err = usageError("--key and --port go with --ssh")
			default:
				screen, err = terminal(cmd)
			}
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "Simulating a month of agents at work…")
			running, err := demo.Start(cmd.Context(), demo.Listen(relay))
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, running.Close()) }()
			if overSSH {
				return serveDemo(cmd, running.App, l.actor(), own, port)
			}
			return show(cmd, running.Session(l.actor()), screen)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&overSSH, "ssh", false,
		"serve it over SSH on this machine, to your own keys, and print the line to type")
	flags.StringVar(&keyFile, "key", "",
		"admit the public keys in this `file` (default: ~/.ssh/*.pub and those in ssh-agent)")
	flags.StringVar(&relay, "relay", config.Default(registry.Providers()).Relay.Listen,
		"the relay's `address`; a free port is taken if it is in use")
	flags.Uint16Var(&port, "port", 2222, "the SSH `port`; a free one is taken if it is in use")
	return cmd
}
