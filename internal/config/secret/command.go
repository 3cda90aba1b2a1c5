package secret

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"bursar/internal/config/textfile"
)

const maxOutput = 64 << 10

func fromCommand(ctx context.Context, command string) (string, error) {
	var stdout, stderr cappedBuffer
	cmd := Shell(ctx, command)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	// A password manager may leave a daemon behind that keeps the pipes open.
	cmd.WaitDelay = time.Second
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return "", fmt.Errorf("failed (%w%s); run it in a shell to see why", err, stderrExcerpt(stderr, stdout))
	case len(stdout) == maxOutput:
		return "", errors.New("printed too much; make it print only the token or cookie")
	}
	text, err := textfile.Decode(stdout)
	if err != nil {
		return "", errors.New("printed something other than text; make it print only the token or cookie")
	}
	return text, nil
}

// stderrExcerpt returns the first line of stderr, to add to a message. It returns "" if that line repeats a word
// from stdout, which may be the secret.
func stderrExcerpt(stderr, stdout cappedBuffer) string {
	line, _, _ := strings.Cut(strings.TrimSpace(string(stderr)), "\n")
	for word := range strings.FieldsSeq(string(stdout)) {
		if strings.Contains(line, strings.Trim(word, `"'`)) {
			return ""
		}
	}
	if line == "" {
		return ""
	}
	return fmt.Sprintf(": %.200q", strings.TrimSpace(line))
}

// cappedBuffer keeps the first maxOutput bytes written to it.
type cappedBuffer []byte

func (c *cappedBuffer) Write(p []byte) (int, error) {
	*c = append(*c, p[:min(len(p), maxOutput-len(*c))]...)
	return len(p), nil
}
