// Package cli is the command line. The listing and action commands are built from the screens'
// declarations in views, and run the same locally and over SSH.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"bursar/internal/actions"
	"bursar/internal/config"
	_ "bursar/internal/noquery" // must be linked in wherever Bubble Tea is
	"bursar/internal/resource"
	"bursar/internal/sanitize"
	"bursar/views"
)

// The exit codes.
const (
	exitDone    = 0
	exitFailed  = 1
	exitUsage   = 2
	exitUnknown = 3
	exitStale   = 4
)

// exitError gives an error an exit code other than exitFailed.
type exitError struct {
	code int
	error
}

func (e exitError) Unwrap() error { return e.error }

func usageError(format string, args ...any) error {
	return exitError{code: exitUsage, error: fmt.Errorf(format, args...)}
}

// Streams is where a command reads and writes.
type Streams struct {
	In  io.Reader
	Out io.Writer
	Err io.Writer
}

// Main runs the process's command line and returns its exit code.
func Main() int {
	args := os.Args[1:]
	root := rootFor(args)
	streams := Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	cmd, _, _ := root.Find(args)                       // an unknown command gives the root, and execute reports it
	if cmd.Name() == runName && cmd.Parent() == root { // its signals are its program's
		return execute(context.Background(), root, args, streams)
	}
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if cmd.Name() != serveName {
		stops = append(stops, syscall.SIGHUP) // to a server it means "reload"
	} else {
		abortOnCrash()
	}
	ctx, stop := signal.NotifyContext(context.Background(), stops...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	return execute(ctx, root, args, streams)
}

// rootFor returns the commands that args need. Building the listings and actions takes a tenth of the time
// from start to first frame, so that is left out when there are only the global flags, or --version.
func rootFor(args []string) *cobra.Command {
	root := dashboardCommand(&local{})
	root.InitDefaultVersionFlag()
	if err := root.ParseFlags(args); err == nil && root.Flags().NArg() == 0 {
		return root
	}
	return localRoot()
}

// dashboardCommand returns the root with no command under it, and the flags that choose this machine's files.
func dashboardCommand(l *local) *cobra.Command {
	root := bareRoot()
	root.Version = versionText()
	root.Long = "Bursar shows what your AI agents hold, spend, owe and ask for, and lets you decide.\n" +
		"With no command it opens the dashboard."
	root.Example = "  bursar run scout --daily-cap 5usd -- python agent.py\n  bursar demo\n" +
		"  bursar approvals --status pending\n  bursar approve 12"
	root.RunE = func(cmd *cobra.Command, _ []string) error { return l.dashboard(cmd) }
	flags := root.PersistentFlags()
	flags.StringVar(&l.configPath, "config", "",
		"the config `file` (default: BURSAR_CONFIG, else bursar/config.toml in the XDG config folder)")
	flags.StringVar(&l.dataDir, "data", "",
		"the data `folder` (default: BURSAR_DATA, else bursar in the XDG data folder)")
	flags.BoolVar(&l.readOnly, "read-only", false, "act as a viewer, who can change nothing")
	return root
}

// localRoot returns every command.
func localRoot() *cobra.Command {
	l := &local{}
	root := dashboardCommand(l)
	described := addAccountCommands(root, l)
	root.AddGroup(&cobra.Group{ID: groupRun, Title: "Running:"})
	root.AddCommand(runCommand(l, limitFields(described)), demoCommand(l), serveCommand(l))
	addSetUp(root, l)
	addStoreCommands(root, l)
	if isInsideRun() {
		restrictInsideRun(root)
	}
	return root
}

func bareRoot() *cobra.Command {
	return &cobra.Command{Use: "bursar", SilenceErrors: true, SilenceUsage: true}
}

// The groups of commands in the help.
const (
	groupList = "list"
	groupAct  = "act"
	groupRun  = "run"
)

// addAccountCommands adds the commands that touch nothing but the accounts, and so are safe to offer remotely.
// It returns the actions' descriptions.
func addAccountCommands(root *cobra.Command, h host) []resource.Command {
	root.AddGroup(&cobra.Group{ID: groupList, Title: "Listing:"}, &cobra.Group{ID: groupAct, Title: "Acting:"})
	described := (*views.Board)(nil).For(actions.Session{})
	for _, listing := range described.Listings() {
		root.AddCommand(listingCommand(h, listing))
	}
	commands := described.Commands()
	for _, command := range commands {
		addAction(root, h, command)
	}
	addRulesTest(root, h)
	return commands
}

func execute(ctx context.Context, root *cobra.Command, args []string, streams Streams) int {
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetIn(streams.In)
	root.SetOut(streams.Out)
	root.SetErr(streams.Err)
	// Whatever goes wrong before a command starts is about how it was called.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	if code, isProgram := errors.AsType[programExit](err); isProgram {
		return int(code)
	}
	if !started {
		fmt.Fprint(streams.Err, "bursar: ")
		for line := range strings.Lines(strings.TrimSpace(err.Error())) {
			fmt.Fprintln(streams.Err, sanitize.Text(strings.TrimSpace(line)))
		}
		fmt.Fprintf(streams.Err, "See `%s --help`.\n", cmd.CommandPath())
		return exitUsage
	}
	report(streams.Err, err)
	var exit exitError
	switch {
	case errors.As(err, &exit):
		return exit.code
	case errors.Is(err, actions.ErrUnknown):
		return exitUnknown
	case errors.As(err, new(resource.UsageError)), errors.As(err, new(*config.Error)):
		return exitUsage
	}
	return exitFailed
}

// report prints an error, one line for each that was joined into it.
func report(w io.Writer, err error) {
	for _, part := range sanitize.Messages(err) {
		fmt.Fprintln(w, "bursar:", part)
	}
}
