package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/sshd"
)

const serveName = "serve"

func serveCommand(l *local) *cobra.Command {
	return &cobra.Command{
		Use: serveName, Short: "Run the poller, the relay and SSH, with no screen", GroupID: groupRun, Args: cobra.NoArgs,
		Long: "Run the poller, the relay for agents and the SSH server for the team, and log to standard error.\n" +
			"Changes under [ssh] in the config take effect while it runs. With --read-only, everyone is a viewer.",
		Example: "  bursar serve\n  ssh -p 2222 localhost",
		RunE: func(cmd *cobra.Command, _ []string) error {
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			defer signal.Stop(hangups)
			log := app.NewLog(cmd.ErrOrStderr())
			err := l.visit(cmd.Context(), func(o *app.Options) { o.Log = log }, func(v visit) error {
				return serve(cmd.Context(), v.App, l.readOnly, hangups)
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
	r := &roster{server: newSSH(a, readOnly), file: a.Config.TeamFile(), log: a.Log}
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
			r.complaint = ""
		case <-ticks.C:
		}
		r.reload()
	}
}

const (
	reloadEvery = time.Second
	// steadyFor is how long a change must stand. An editor empties a file before it writes it.
	steadyFor = 200 * time.Millisecond
	// remindEvery keeps a fault in the config from scrolling out of sight.
	remindEvery = time.Minute
)

// roster keeps the SSH server's team in step with the config.
type roster struct {
	server *sshd.Server
	file   *config.TeamFile
	log    *slog.Logger

	team       config.SSH
	closed     error // why the server is not listening, though it should be
	complaint  string
	complained time.Time
}

func (r *roster) reload() {
	team, fault := r.file.Read(r.team)
	if !team.Equal(r.team) {
		time.Sleep(steadyFor)
		if again, _ := r.file.Read(r.team); !again.Equal(team) {
			return
		}
		r.closed = r.apply(team)
	} else if r.closed != nil {
		r.closed = r.server.SetTeam(team)
	}
	switch {
	case fault != nil:
		r.complain("the config has a fault, so SSH keeps its earlier users, less any that it can see were removed", fault)
	case r.closed != nil:
		r.complain("ssh is closed", r.closed)
	case r.complaint != "":
		r.complaint = ""
		r.log.Info("the config is in effect again")
	}
}

func (r *roster) complain(message string, err error) {
	if err.Error() != r.complaint || time.Since(r.complained) >= remindEvery {
		r.complaint, r.complained = err.Error(), time.Now()
		r.log.Error(message, "error", err)
	}
}

func (r *roster) apply(team config.SSH) error {
	r.team = team
	err := r.server.SetTeam(team)
	deciders := 0
	for _, user := range team.Users {
		if len(user.Keys) == 0 {
			r.log.Warn("ssh user has no key, and cannot connect", "user", user.Name)
			continue
		}
		r.log.Info("ssh user", "user", user.Name, "role", user.Role, "keys", len(user.Keys))
		if domain.RoleNamed(user.Role) >= domain.Approver {
			deciders++
		}
	}
	if len(team.Users) == 0 {
		r.log.Warn("ssh is off, because the config has no [[ssh.user]]; add one with a name, a role and keys, and it starts")
	}
	if team.TwoPersonAbove != nil && deciders < 2 {
		r.log.Warn("two_person_above is set, but fewer than two SSH users may approve", "approvers", deciders)
	}
	return err
}
