package agentsor

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// secretFile holds one secret a line. It is read at each use, since another process may have added one.
type secretFile string

func (path secretFile) Keep(secret string) error {
	if err := os.MkdirAll(filepath.Dir(string(path)), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(string(path), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString("\n" + secret + "\n") // the first break ends a line that was cut short
	return errors.Join(err, file.Sync(), file.Close())
}

func (path secretFile) Secrets() ([]string, error) {
	text, err := os.ReadFile(string(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return strings.Fields(string(text)), err
}
