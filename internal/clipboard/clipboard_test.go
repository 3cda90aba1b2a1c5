//go:build linux

package clipboard

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestTextGoesToTheUsersOwnClipboard(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	copied := filepath.Join(dir, "copied")
	keep := `read -r text; echo "${0##*/} $text" >'` + copied + "'"
	for name, script := range map[string]string{"wl-copy": "exit 1", "xsel": keep, "tmux": keep} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		variables string
		place     string
		copied    string
	}{
		{"", "", ""},
		{"WAYLAND_DISPLAY", "", ""},
		{"WAYLAND_DISPLAY DISPLAY TMUX", desktop, "xsel a key\n"},
		{"DISPLAY SSH_CONNECTION", "", ""},
		{"DISPLAY SSH_CONNECTION TMUX", tmuxBuffer, "tmux a key\n"},
	} {
		os.Remove(copied)
		getenv := func(name string) string {
			if slices.Contains(strings.Fields(c.variables), name) {
				return "set"
			}
			return ""
		}
		place := Copy(t.Context(), getenv, "a key")
		got, _ := os.ReadFile(copied) // there is none if nothing was copied
		if place != c.place || string(got) != c.copied {
			t.Errorf("with %q, %q went to %q; want %q and %q", c.variables, got, place, c.copied, c.place)
		}
	}
}
