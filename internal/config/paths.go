package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// DefaultPath is where the config is looked for when none is named.
func DefaultPath() (string, error) {
	dir, err := userDir("XDG_CONFIG_HOME", "APPDATA", ".config")
	if err != nil {
		return "", fmt.Errorf("cannot find the config folder (%w); pass --config or set BURSAR_CONFIG", err)
	}
	return filepath.Join(dir, "config.toml"), nil
}

// DataDir returns flagDir, else BURSAR_DATA, else the user's data folder, as
// an absolute path. It does not create the folder.
func DataDir(flagDir string) (dir string, err error) {
	dir = flagOrEnv(flagDir, "BURSAR_DATA")
	if dir != "" {
		dir, err = Resolve(".", dir)
	} else {
		dir, err = userDir("XDG_DATA_HOME", "LOCALAPPDATA", ".local/share")
	}
	if err != nil {
		return "", fmt.Errorf("cannot find the data folder (%w); give its full path with --data or BURSAR_DATA", err)
	}
	return dir, nil
}

func flagOrEnv(flag, variable string) string { return cmp.Or(flag, os.Getenv(variable)) }

// userDir follows the XDG convention, on macOS too, as terminal programs there do.
func userDir(xdgVariable, windowsVariable, underHome string) (string, error) {
	dir := os.Getenv(xdgVariable)
	if !filepath.IsAbs(dir) && runtime.GOOS == "windows" {
		dir = os.Getenv(windowsVariable)
	}
	if !filepath.IsAbs(dir) {
		dir = "~/" + underHome
	}
	return Resolve(".", filepath.Join(dir, "bursar"))
}

// Resolve expands a leading ~ and makes path absolute, starting from base.
func Resolve(base, path string) (string, error) {
	if rest, ok := strings.CutPrefix(path, "~"); ok && (rest == "" || os.IsPathSeparator(rest[0])) {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("the home folder is not known: %w", err)
		}
		path = filepath.Join(home, rest)
	} else if !filepath.IsAbs(path) {
		path = filepath.Join(base, path)
	}
	return filepath.Abs(path)
}
