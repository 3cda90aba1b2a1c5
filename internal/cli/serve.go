package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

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
			"Changes under [ssh] in the config take effect while it runs. With --read-only, everyone is a viewer.",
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
	r := &configReloader{server: newSSH(a, readOnly), file: a.Config.TeamFile(), log: a.Log}
	defer r.server.Close()
	if err := r.apply(a.Config.SSH); err != nil {
		return err
	}
	r.reload()
	a.Log.Info("serving", "config", a.Config.Path, "data", a.Dir, "accounts", len(a.Accounts), "read_only", readOnly)
	ticks := time.NewTicker(reloadEvery)
	defer ticks.Stop()
	for {
		select {
		case <-ctx.Done():
			a.Log.Info("stopping once the actions in flight have finished")
			return nil
		case <-hangups:
			a.Log.Info("reading [ssh] again; other settings need a restart")
			r.lastError = ""
		case <-ticks.C:
		}
		r.reload()
	}
}
