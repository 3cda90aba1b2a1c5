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

// input is what a command reads.
type input struct {
	Text   string `json:"text"`
	Alerts []item `json:"alerts"`
}

type item struct {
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
		in := input{Text: summary(concerns, func(text string) string { return text })}
		for _, c := range concerns {
			in.Alerts = append(in.Alerts, item{c.Kind, c.Account, c.ID, c.Agent, c.Amount, c.Unit, tidy(c.Description), c.At})
		}
		body, err := json.Marshal(in)
		if err != nil {
			return err
		}
		cmd := secret.Shell(ctx, line)
		cmd.Dir, cmd.Stdin, cmd.WaitDelay = dir, bytes.NewReader(append(body, '\n')), time.Second
		switch err := cmd.Run(); {
		case err == nil || errors.Is(err, exec.ErrWaitDelay):
			return nil
		case ctx.Err() != nil:
			return errors.New("the command did not end in time and was stopped; raise timeout under [alerts] if it needs longer")
		default:
			return fmt.Errorf("the command failed (%w); run it in a shell to see why", err)
		}
	}}
}
