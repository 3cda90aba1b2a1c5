package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"time"

	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/insight"
)

// commandInput is what a command reads.
type commandInput struct {
	Text   string         `json:"text"`
	Alerts []commandAlert `json:"alerts"`
}

type commandAlert struct {
	Kind        insight.Kind  `json:"kind"`
	Account     string        `json:"account"`
	ID          string        `json:"id"`
	Agent       string        `json:"agent"`
	Amount      domain.Amount `json:"amount"`
	Unit        domain.Unit   `json:"unit"`
	Description string        `json:"description"`
	At          time.Time     `json:"at,omitzero"`
}

// Command runs a shell command in dir with the alerts as one line of JSON on standard input. The
// command line is the owner's alone, and the output, which may hold their secrets, is dropped.
func Command(line, dir string) Channel {
	return Channel{Name: "command", Send: func(ctx context.Context, concerns []insight.Concern) error {
		body, err := json.Marshal(inputFor(concerns))
		if err != nil {
			return err
		}
		cmd := secret.Shell(ctx, line)
		cmd.Dir = dir
		cmd.Stdin = bytes.NewReader(append(body, '\n'))
		cmd.WaitDelay = time.Second // a child that it leaves running may keep the input open
		err = cmd.Run()
		switch {
		case err == nil || errors.Is(err, exec.ErrWaitDelay):
			return nil
		case ctx.Err() != nil:
			return errors.New("the command did not end in time and was stopped; " +
				"raise timeout under [alerts] if it needs longer")
		default:
			return fmt.Errorf("the command failed (%w); run it in a shell to see why", err)
		}
	}}
}

func inputFor(concerns []insight.Concern) commandInput {
	unescaped := func(text string) string { return text }
	input := commandInput{Text: summary(concerns, fullLayout, unescaped)}
	for _, c := range concerns {
		input.Alerts = append(input.Alerts, commandAlert{
			Kind:        c.Kind,
			Account:     c.Account,
			ID:          c.ID,
			Agent:       c.Agent,
			Amount:      c.Amount,
			Unit:        c.Unit,
			Description: cleanText(c.Description),
			At:          c.At,
		})
	}
	return input
}
