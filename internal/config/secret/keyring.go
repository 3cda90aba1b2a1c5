package secret

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zalando/go-keyring"

	"bursar/internal/config/textfile"
)

const (
	keyringService = "bursar"
	keyringFix     = "unlock the system keyring, or use env:, file: or cmd: on a machine that has none"
)

// Store saves value in the system keyring, where keyring:NAME finds it.
func Store(name, value string) error {
	name = strings.TrimSpace(name)
	if name == "" {
		return errors.New("the keyring entry has no name; give it one")
	}
	value, err := clean(value)
	if err != nil {
		return fmt.Errorf("the secret %w", err)
	}
	if err := keyring.Set(keyringService, name, value); err != nil {
		return fmt.Errorf("cannot save keyring:%s (%w); %s", name, err, keyringFix)
	}
	return nil
}

func fromKeyring(name string) (string, error) {
	value, err := keyring.Get(keyringService, name)
	if errors.Is(err, keyring.ErrNotFound) {
		return "", fmt.Errorf("does not exist; save it in the system keyring with service %q and user %q",
			keyringService, name)
	}
	if err != nil {
		return "", fmt.Errorf("cannot be read (%w); %s", err, keyringFix)
	}
	// Windows' own tools, such as cmdkey and Credential Manager, save UTF-16. Anything else is left for clean to judge.
	unterminated := strings.TrimSuffix(value, "\x00\x00")
	if text, err := textfile.Decode([]byte(unterminated)); err == nil {
		return text, nil
	}
	return value, nil
}
