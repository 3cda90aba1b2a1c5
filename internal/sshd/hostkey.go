package sshd

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
	gossh "golang.org/x/crypto/ssh"
)

const hostKeyFile = "ssh_host_ed25519_key"

// loadHostKey returns the data folder's host key, and makes one if there is none. A damaged key is
// never replaced, since every client would take the new one for an attack.
func loadHostKey(dir string) (gossh.Signer, error) {
	path := filepath.Join(dir, hostKeyFile)
	lock := flock.New(path + ".lock") // servers that start together must agree on one key
	if err := lock.Lock(); err != nil {
		return nil, fmt.Errorf("cannot lock the SSH host key: %w", err)
	}
	defer lock.Close()

	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := makeHostKey(path); err != nil {
			return nil, fmt.Errorf("cannot make the SSH host key: %w", err)
		}
	} else if err == nil && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
		return nil, fmt.Errorf(
			"the SSH host key %s is open to other users; chmod 600 it, or delete it to get a new one", path)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the SSH host key: %w", err)
	}
	key, err := gossh.ParsePrivateKey(text)
	if err != nil {
		return nil, fmt.Errorf(
			"the SSH host key %s cannot be used (%w); restore it, or delete it to get a new one", path, err)
	}
	return key, nil
}

// makeHostKey writes a new key whole or not at all.
func makeHostKey(path string) error {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	block, err := gossh.MarshalPrivateKey(key, "bursar")
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), hostKeyFile+".*") // with mode 0600
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(pem.Encode(file, block), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
