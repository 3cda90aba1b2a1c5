package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/crypto/ssh"

	"bursar/internal/config/textfile"
	"bursar/internal/provider"
)

// TeamFile reads the [ssh] part of a running server's config again.
//
// A config with a fault can take access away but never give it. So a typing mistake does not end
// everyone's sessions, and does not keep in someone whose entry, key or keys file was removed.
type TeamFile struct {
	path      string
	providers provider.List
	optional  bool    // there has been no file so far
	text      *string // the last that was TOML
}

// TeamFile returns a reader of the file that c came from, or of the default one if there was none.
func (c *Config) TeamFile() *TeamFile {
	if c.Path != "" {
		return &TeamFile{path: c.Path, providers: c.Providers}
	}
	path, _ := DefaultPath() // without a home folder, no file will ever be found
	return &TeamFile{path: path, providers: c.Providers, optional: true}
}

// Read returns the team that should follow current. If the config has a fault it returns that too,
// and the team is what remains of current.
func (f *TeamFile) Read(current SSH) (SSH, error) {
	text, fault := f.readTOML()
	if fault == nil {
		f.text, f.optional = &text, false
		c, err := parse(f.path, text, f.providers)
		if err == nil {
			return c.SSH, nil
		}
		fault = err
	}
	switch {
	case f.optional && errors.Is(fault, errNoFile):
		return current, nil
	case f.text == nil:
		return current, fault
	}
	// Even an older text is worth reading again, for the keys files that it names.
	doc, listed := &document{path: f.path}, Default(f.providers)
	if v := doc.parse([]byte(*f.text)).get("ssh"); v.present() {
		readSSH(v, listed)
	}
	return current.within(listed.SSH), fault
}

var errNoFile = errors.New("the config file is gone; put it back")

func (f *TeamFile) readTOML() (string, error) {
	switch info, err := os.Stat(f.path); {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%s: %w", f.path, errNoFile)
	case err == nil && !info.Mode().IsRegular(): // a pipe would now be empty, or block
		return "", &Error{File: f.path, Problem: "only a regular file can be read again", Fix: "restart to change the users"}
	}
	text, err := textfile.Read(f.path)
	if err != nil {
		return "", unreadable(f.path, err)
	}
	doc := &document{path: f.path}
	if doc.parse([]byte(text)); doc.err != nil {
		return "", doc.err
	}
	return text, nil
}

// within returns the team with no user, key or role beyond those that listed gives.
func (s SSH) within(listed SSH) SSH {
	var users []SSHUser
	for _, user := range s.Users {
		at := slices.IndexFunc(listed.Users, func(u SSHUser) bool { return u.Name == user.Name })
		if at < 0 {
			continue
		}
		now := listed.Users[at]
		user.Role = rolesAscending[max(min(slices.Index(rolesAscending, user.Role), slices.Index(rolesAscending, now.Role)), 0)]
		user.Keys = slices.DeleteFunc(slices.Clone(user.Keys), func(key ssh.PublicKey) bool {
			return !slices.ContainsFunc(now.Keys, func(other ssh.PublicKey) bool { return sameKey(key, other) })
		})
		users = append(users, user)
	}
	s.Users = users
	return s
}

func sameKey(a, b ssh.PublicKey) bool { return bytes.Equal(a.Marshal(), b.Marshal()) }

// Equal reports whether two teams have the same settings.
func (s SSH) Equal(o SSH) bool {
	a, b := s.TwoPersonAbove, o.TwoPersonAbove
	return s.Listen == o.Listen && s.MaxSessions == o.MaxSessions && s.IdleTimeout == o.IdleTimeout &&
		(a == b || a != nil && b != nil && a.Equal(*b)) &&
		slices.EqualFunc(s.Users, o.Users, func(a, b SSHUser) bool {
			return a.Name == b.Name && a.Role == b.Role && slices.EqualFunc(a.Keys, b.Keys, sameKey)
		})
}
