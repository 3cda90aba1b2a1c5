package builtin

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"bursar/internal/builtin/rest"
)

// ownerSecretFile is where an account with no configured secret keeps the one made for it.
func ownerSecretFile(dir string) string { return filepath.Join(dir, "owner.secret") }

// AgentKeyFile is where an account keeps the key for its agents.
func AgentKeyFile(dir string) string { return filepath.Join(dir, "agent.key") }

// loadOrCreateSecret returns the secret in a file, which it first makes if there is none.
func loadOrCreateSecret(path, prefix string) (rest.Secret, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := createAtomically(path, rest.NewToken(prefix)+"\n"); err != nil {
			return "", fmt.Errorf("create %s: %w", path, err)
		}
		data, err = os.ReadFile(path)
	}
	if err != nil {
		return "", err
	}
	secret := strings.TrimSpace(string(data))
	if secret == "" {
		return "", fmt.Errorf("%s is empty: delete it to have a new secret made", path)
	}
	return rest.Secret(secret), nil
}

// createAtomically writes a private file that no reader can see half written. It uses a link, which unlike a rename
// fails if the name is taken: of two processes that start together, the first wins and both read its text.
func createAtomically(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(text)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}
