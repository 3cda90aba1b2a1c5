package cli

import (
	"context"
	"errors"
	"os"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"bursar/ui"
	"bursar/views"
)

func (l *local) dashboard(cmd *cobra.Command) error {
	// The config is read first, so that a mistake in it is reported with or without a terminal.
	return l.open(cmd.Context(), nil, func(in instance) error {
		screen, err := terminal(cmd)
		if err != nil {
			return err
		}
		if !in.polled { // inside a run it only looks on
			in.Start(cmd.Context(), func(ctx context.Context) { in.NewReloader(nil).Run(ctx, nil) })
		}
		return show(cmd, in.Session(in.actor), screen)
	})
}

const listingHint = "without one, use the listing commands, " +
	"such as `bursar approvals` or `bursar balances --json` (`bursar --help` has them all)"

// terminal returns the terminal that a dashboard would be shown on.
func terminal(cmd *cobra.Command) (views.Terminal, error) {
	in, inFile := cmd.InOrStdin().(*os.File)
	out, outFile := cmd.OutOrStdout().(*os.File)
	if !inFile || !outFile || !term.IsTerminal(int(in.Fd())) || !term.IsTerminal(int(out.Fd())) {
		return views.Terminal{}, usageError("the dashboard needs a terminal; " + listingHint)
	}
	if os.Getenv("TERM") == "dumb" {
		return views.Terminal{}, usageError("the dashboard needs a terminal that can move its cursor, " +
			"and TERM is dumb; " + listingHint)
	}
	t := views.Terminal{Getenv: os.Getenv, Output: out, Width: 80, Height: 24, Local: true}
	if width, height, err := term.GetSize(int(out.Fd())); err == nil && width > 0 && height > 0 {
		t.Width, t.Height = width, height
	}
	return t, nil
}

// show runs a dashboard until it is quit or the process is told to stop.
func show(cmd *cobra.Command, session views.Seat, t views.Terminal) error {
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	program := ui.NewProgram(session.Dashboard(ctx, t), cmd.InOrStdin(), t.Output)
	context.AfterFunc(ctx, program.Quit)
	_, err := program.Run()
	if errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}
