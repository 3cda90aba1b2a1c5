package config

import (
	"context"
	"fmt"

	"bursar/internal/config/secret"
	"bursar/internal/store/postgres"
)

// Store says where the store is.
type Store struct {
	// URL is a PostgreSQL URL or a secret reference to one; "" for SQLite in the data folder.
	URL string
}

// Address returns the URL itself, read from wherever the config says that it is kept.
func (s Store) Address(ctx context.Context) (string, error) {
	if kind, url := secret.Split(s.URL); kind == secret.Literal {
		return url, nil
	}
	url, err := secret.New(s.URL).Value(ctx)
	if err != nil {
		return "", fmt.Errorf("url under [store]: %w", err)
	}
	return url, nil
}

func readStore(t *value, c *Config) {
	const example = "postgres://USER:PASSWORD@HOST/DATABASE"
	t.checkTable("url")
	v := t.get("url")
	if !v.present() {
		return
	}
	c.Store.URL = v.reference(example)
	if kind, url := secret.Split(c.Store.URL); kind == secret.Literal {
		if err := postgres.CheckURL(url); err != nil {
			const fix = "write url = %q, or env:NAME, file:PATH, cmd:COMMAND or keyring:NAME for where it is kept; " +
				"leave it out to use SQLite"
			v.fail(err.Error(), fmt.Sprintf(fix, example))
		}
	}
}
