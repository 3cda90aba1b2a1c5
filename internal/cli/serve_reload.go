package cli

import (
	"log/slog"

	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/sshd"
)

// teamKeeper keeps the SSH server's team in step with the config.
type teamKeeper struct {
	server *sshd.Server
	log    *slog.Logger

	team   config.SSH
	closed error // why the server is not listening, though it should be
}

// follow takes in one reading of the config. It returns why the server is not listening, if it should be.
func (k *teamKeeper) follow(team config.SSH) error {
	if !team.Equal(k.team) {
		k.closed = k.apply(team)
	} else if k.closed != nil {
		k.closed = k.server.SetTeam(team)
	}
	return k.closed
}

func (k *teamKeeper) apply(team config.SSH) error {
	k.team = team
	err := k.server.SetTeam(team)
	deciders := 0
	for _, user := range team.Users {
		if len(user.Keys) == 0 {
			k.log.Warn("ssh user has no key, and cannot connect", "user", user.Name)
			continue
		}
		k.log.Info("ssh user", "user", user.Name, "role", user.Role, "keys", len(user.Keys))
		if domain.RoleNamed(user.Role) >= domain.Approver {
			deciders++
		}
	}
	if len(team.Users) == 0 {
		k.log.Warn("ssh is off, because the config has no [[ssh.user]]; " +
			"add one with a name, a role and keys, and it starts")
	}
	if team.TwoPersonAbove != nil && deciders < 2 {
		k.log.Warn("two_person_above is set, but fewer than two SSH users may approve", "approvers", deciders)
	}
	return err
}
