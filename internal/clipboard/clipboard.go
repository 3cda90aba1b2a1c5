// Package clipboard copies text with the programs of the machine that Bursar runs on.
package clipboard

import (
	"context"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"bursar/internal/sanitize"
)

// timeout ends a program that waits for a display which has gone.
const timeout = 2 * time.Second

// The places that Copy names.
const (
	desktop    = "the clipboard"
	tmuxBuffer = "tmux's paste buffer"
)

// program is a command that copies its standard input.
type program struct {
	usable  bool
	place   string
	command string
}

// Copy gives text to the first program that takes it, and returns the name of the place that then has it, or ""
// if none took it. The text may be a secret, so it is never an argument.
func Copy(ctx context.Context, getenv func(string) string, text string) (place string) {
	for _, p := range programs(getenv, text) {
		if p.usable && p.run(ctx, text) == nil {
			return p.place
		}
	}
	return ""
}

func programs(getenv func(string) string, text string) []program {
	has := func(variable string) bool { return getenv(variable) != "" }
	// After a login by SSH, this machine's desktop is not the user's.
	local := !has("SSH_CONNECTION") && !has("SSH_CLIENT") && !has("SSH_TTY")
	onWindows := runtime.GOOS == "windows" || has("WSL_DISTRO_NAME")
	ascii := sanitize.IsASCII(strings.ReplaceAll(text, "\n", "")) // clip.exe would garble anything else
	return []program{
		{local && runtime.GOOS == "darwin", desktop, "pbcopy"},
		{local && onWindows && ascii, desktop, "clip.exe"},
		{local && has("WAYLAND_DISPLAY"), desktop, "wl-copy"},
		{local && has("DISPLAY"), desktop, "xclip -selection clipboard"},
		{local && has("DISPLAY"), desktop, "xsel --input --clipboard"},
		{has("TMUX"), tmuxBuffer, "tmux load-buffer -w -"}, // -w also offers it to the terminal around tmux
		{has("TMUX"), tmuxBuffer, "tmux load-buffer -"},    // before tmux 3.2
	}
}

func (p program) run(ctx context.Context, text string) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	words := strings.Fields(p.command)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Stdin = strings.NewReader(text)
	cmd.WaitDelay = timeout
	return cmd.Run() // its output is not read, since some leave a process behind that keeps it open
}
