package config

import (
	"bytes"
	"slices"

	"github.com/shopspring/decimal"
	"golang.org/x/crypto/ssh"

	"bursar/internal/domain"
)

// restrictedTo returns s with no user, key, terminal or role beyond those that listed gives.
func (s SSH) restrictedTo(listed SSH) SSH {
	var users []SSHUser
	for _, user := range s.Users {
		at := slices.IndexFunc(listed.Users, func(u SSHUser) bool { return u.Name == user.Name })
		if at < 0 {
			continue
		}
		listedUser := listed.Users[at]
		user.Role = min(domain.RoleNamed(user.Role), domain.RoleNamed(listedUser.Role)).String()
		isDropped := func(key ssh.PublicKey) bool { return !hasKey(listedUser.Keys, key) }
		user.Keys = slices.DeleteFunc(slices.Clone(user.Keys), isDropped)
		user.NoTerminal = slices.DeleteFunc(slices.Clone(user.Keys), func(key ssh.PublicKey) bool {
			return user.MayHaveTerminal(key) && listedUser.MayHaveTerminal(key)
		})
		users = append(users, user)
	}
	s.Users = users
	return s
}

func hasKey(keys []ssh.PublicKey, key ssh.PublicKey) bool {
	return slices.ContainsFunc(keys, func(other ssh.PublicKey) bool { return sameKey(key, other) })
}

func sameKey(a, b ssh.PublicKey) bool { return bytes.Equal(a.Marshal(), b.Marshal()) }

// Equal reports whether s and o have the same settings and users.
func (s SSH) Equal(o SSH) bool {
	return s.Listen == o.Listen &&
		s.MaxSessions == o.MaxSessions &&
		s.IdleTimeout == o.IdleTimeout &&
		sameAmount(s.TwoPersonAbove, o.TwoPersonAbove) &&
		slices.EqualFunc(s.Users, o.Users, sameUser)
}

func sameAmount(a, b *decimal.Decimal) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Equal(*b)
}

func sameUser(a, b SSHUser) bool {
	return a.Name == b.Name &&
		a.Role == b.Role &&
		slices.EqualFunc(a.Keys, b.Keys, sameKey) &&
		slices.EqualFunc(a.NoTerminal, b.NoTerminal, sameKey)
}
