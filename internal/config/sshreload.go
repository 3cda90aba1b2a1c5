package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/shopspring/decimal"
	"golang.org/x/crypto/ssh"

	"bursar/internal/config/textfile"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// TeamFile reads the [ssh] part of a running server's config again.
//
// A config with a fault can take access away but never give it. So a typing mistake does not end
// everyone's sessions, and does not keep in someone whose entry, key or keys file was removed.
type TeamFile struct {
	path      string
	providers provider.List
	optional  bool    // there has been no file so far, so a missing one is no fault
	lastTOML  *string // the file's text when it was last valid TOML; nil until then
}

// TeamFile returns a reader of the file that c came from, or of the default one if there was none.
func (c *Config) TeamFile() *TeamFile {
	if c.Path != "" {
		return &TeamFile{path: c.Path, providers: c.Providers}
	}
	path, _ := DefaultPath() // without a home folder, no file will ever be found
	return &TeamFile{path: path, providers: c.Providers, optional: true}
}

// Read returns the SSH settings that replace current. If the config has a fault, Read returns the fault together
// with current, less any user, key or role that the file no longer gives.
func (f *TeamFile) Read(current SSH) (SSH, error) {
	text, fault := f.readTOML()
	if fault == nil {
		f.lastTOML = &text
		f.optional = false
		c, err := parse(f.path, text, f.providers)
		if err == nil {
			return c.SSH, nil
		}
		fault = err
	}
	switch {
	case f.optional && errors.Is(fault, errNoFile):
		return current, nil
	case f.lastTOML == nil:
		return current, fault
	}
	// Even if the config is now unreadable, its last text names keys files, and a key may have left one of those.
	doc := &document{path: f.path}
	listed := Default(f.providers)
	if v := doc.parse([]byte(*f.lastTOML)).get("ssh"); v.present() {
		readSSH(v, listed)
	}
	return current.restrictedTo(listed.SSH), fault
}

var errNoFile = errors.New("the config file is gone; put it back")

func (f *TeamFile) readTOML() (string, error) {
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%s: %w", f.path, errNoFile)
	case err == nil && !info.Mode().IsRegular(): // a pipe would now be empty, or block
		return "", &Error{
			File:    f.path,
			Problem: "only a regular file can be read again",
			Fix:     "restart to change the users",
		}
	}
	text, err := textfile.Read(f.path)
	if err != nil {
		return "", unreadable(f.path, err)
	}
	doc := &document{path: f.path}
	doc.parse([]byte(text))
	if doc.err != nil {
		return "", doc.err
	}
	return text, nil
}

// restrictedTo returns s with no user, key or role beyond those that listed gives.
func (s SSH) restrictedTo(listed SSH) SSH {
	var users []SSHUser
	for _, user := range s.Users {
		at := slices.IndexFunc(listed.Users, func(u SSHUser) bool { return u.Name == user.Name })
		if at < 0 {
			continue
		}
		listedUser := listed.Users[at]
		user.Role = min(domain.RoleNamed(user.Role), domain.RoleNamed(listedUser.Role)).String()
		user.Keys = slices.DeleteFunc(slices.Clone(user.Keys), func(key ssh.PublicKey) bool {
			return !slices.ContainsFunc(listedUser.Keys, func(other ssh.PublicKey) bool { return sameKey(key, other) })
		})
		users = append(users, user)
	}
	s.Users = users
	return s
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
	return a.Name == b.Name && a.Role == b.Role && slices.EqualFunc(a.Keys, b.Keys, sameKey)
}
