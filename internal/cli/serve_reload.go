package cli

import (
	"log/slog"
	"time"

	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/sshd"
)

const (
	reloadEvery = time.Second
	// steadyFor is how long a change must stand. An editor empties a file before it writes it.
	steadyFor = 200 * time.Millisecond
	// remindEvery keeps a fault in the config from scrolling out of sight.
	remindEvery = time.Minute
)

// configReloader keeps the SSH server's team in step with the config.
type configReloader struct {
	server *sshd.Server
	file   *config.TeamFile
	log    *slog.Logger

	team      config.SSH
	closed    error  // why the server is not listening, though it should be
	lastError string // that was logged
	loggedAt  time.Time
}

func (r *configReloader) reload() {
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
		r.logError("the config has a fault, so SSH keeps its earlier users, "+
			"less any that it can see were removed", fault)
	case r.closed != nil:
		r.logError("ssh is closed", r.closed)
	case r.lastError != "":
		r.lastError = ""
		r.log.Info("the config is in effect again")
	}
}

func (r *configReloader) logError(message string, err error) {
	if err.Error() != r.lastError || time.Since(r.loggedAt) >= remindEvery {
		r.lastError = err.Error()
		r.loggedAt = time.Now()
		r.log.Error(message, "error", err)
	}
}

func (r *configReloader) apply(team config.SSH) error {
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
		r.log.Warn("ssh is off, because the config has no [[ssh.user]]; " +
			"add one with a name, a role and keys, and it starts")
	}
	if team.TwoPersonAbove != nil && deciders < 2 {
		r.log.Warn("two_person_above is set, but fewer than two SSH users may approve", "approvers", deciders)
	}
	return err
}
