package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"bursar/internal/app"
)

const serveName = "serve"

func serveCommand(l *local) *cobra.Command {
	return &cobra.Command{
		Use:     serveName,
		Short:   "Run the poller, the relay and SSH, with no screen",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Long: "Run the poller, the relay for agents and the SSH server for the team, and log to standard error.\n" +
			"Changes to [[rule]], [alerts] and [ssh] in the config take effect while it runs.\n" +
			"With --read-only, everyone is a viewer.",
		Example: "  bursar serve\n  ssh -p 2222 localhost",
		RunE: func(cmd *cobra.Command, _ []string) error {
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			defer signal.Stop(hangups)
			log := app.NewLog(cmd.ErrOrStderr())
			err := l.open(cmd.Context(), func(o *app.Options) { o.Log = log }, func(in instance) error {
				return serve(cmd.Context(), in.App, l.readOnly, hangups)
			})
			if err == nil {
				log.Info("stopped")
			}
			return err
		},
	}
}

func serve(ctx context.Context, a *app.App, readOnly bool, hangups <-chan os.Signal) error {
	a.Start(ctx, a.Alert)
	if _, problem := a.RelayURL(); problem != "" {
		return fmt.Errorf("cannot open the relay: %s", problem)
	}
	team := &teamKeeper{server: newSSH(a, readOnly), log: a.Log}
	defer team.server.Close()
	if err := team.apply(a.Config.SSH); err != nil {
		return err
	}
	reloader := a.NewReloader(team.follow)
	reloader.Reload()
	// From the next line of the log on, other processes see this relay. The app tries again after an error.
	_ = a.Tracker.Sync(ctx)
	a.Log.Info("serving", "config", a.Config.Path, "data", a.Dir, "accounts", len(a.Accounts), "read_only", readOnly)
	reloader.Run(ctx, hangups)
	a.Log.Info("stopping once the actions in flight have finished")
	return nil
}
