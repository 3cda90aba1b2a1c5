package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/store"
)

func openStore(ctx context.Context, o Options) (*store.Store, error) {
	var accounts []domain.Account
	for _, settings := range o.Config.WithImplicitAccounts() {
		accounts = append(accounts, describe(o.Config, settings))
	}
	url, err := o.Config.Store.Address(ctx)
	if err != nil {
		return nil, err
	}
	s, err := store.Open(ctx, store.Options{Dir: o.Dir, URL: url, Accounts: accounts, Now: o.Now, Scratch: o.Scratch})
	if err != nil {
		return nil, err
	}
	if notice := OneHostNotice(o.Config); notice != "" {
		o.Log.Warn(notice)
		if err := claimBuiltin(ctx, s, o.Dir); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// OneHostNotice says which accounts a shared store does not share, or is "" if there are none.
func OneHostNotice(c *config.Config) string {
	var names []string
	for _, account := range c.Accounts {
		if account.Builtin() {
			names = append(names, account.Name)
		}
	}
	if c.Store.URL == "" || names == nil {
		return ""
	}
	return fmt.Sprintf("built-in accounts stay on one host: PostgreSQL shares only the hosted ones, "+
		"and no other host can serve %s", strings.Join(names, ", "))
}

func claimBuiltin(ctx context.Context, s *store.Store, dir string) error {
	folder, err := folderID(filepath.Join(dir, "builtin"))
	if err != nil {
		return err
	}
	host, _ := os.Hostname() // it is only for the message
	for _, account := range s.Accounts() {
		if account.Builtin && err == nil {
			err = s.ClaimBuiltin(ctx, account.Name, folder, cmp.Or(host, "a host with no name"))
		}
	}
	return err
}

// folderID returns a name for the built-in accounts' folder that stays with it when it is moved or restored.
func folderID(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, ".id.lock"), flock.SetPermissions(0o600))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	path := filepath.Join(dir, "id")
	id, err := os.ReadFile(path)
	if len(id) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return strings.TrimSpace(string(id)), err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return "", err
	}
	made := rand.Text()
	_, err = file.WriteString(made + "\n")
	return made, errors.Join(err, file.Sync(), file.Close())
}
