package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/actions"
	"bursar/internal/cli/child"
	"bursar/internal/resource"
	"bursar/ui"
)

const runName = "run"

const runHelp = `Run a program as an agent, with its calls to Anthropic, OpenAI and OpenRouter counted and capped.
It needs no config and no ` + "`bursar serve`" + `.

The program gets a relay of its own, in ANTHROPIC_BASE_URL, OPENAI_BASE_URL and OPENROUTER_BASE_URL, and
throw-away keys in place of the real ones. The relay forwards to the config's account on each service or, with
none, to the URL and with the key that this environment has. A program that sets its own base URL is not counted.

The limits are stored, as by ` + "`bursar limit`" + `. At a cap, calls wait while a request for more shows in ` +
	"`bursar`" + `.
The terminal, signals and the exit code pass through. At the end, what was spent goes to standard error.

Inside the program, ask, mcp and the listings work, and every Bursar command that changes something refuses.
That stops an eager agent, not a hostile one: a program that runs as your OS user has your powers.`

func runCommand(l *local, limitFields []ui.Field) *cobra.Command {
	r := &agentRun{local: l}
	cmd := &cobra.Command{
		Use:     runName + " AGENT [flags] -- COMMAND...",
		Short:   "Run a program as an agent, with its model calls counted and capped",
		GroupID: groupRun,
		Long:    runHelp,
		Example: "  bursar run scout --daily-cap 5usd -- python agent.py\n  bursar run coder -- claude",
		Args: func(cmd *cobra.Command, args []string) error {
			return r.readArguments(cmd, args, limitFields)
		},
		ValidArgsFunction: completeRun(l),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			r.stderr = cmd.ErrOrStderr()
			r.program, err = child.Find(args[1:])
			if err != nil {
				return withStartCode(err)
			}
			exit, err := r.run(cmd.Context())
			if err != nil {
				return withStartCode(err)
			}
			exit.RepeatSignal()
			return programExit(exit.Code)
		},
	}
	for _, field := range limitFields {
		cmd.Flags().String(field.Name, "", field.Help)
	}
	cmd.Flags().StringSliceVar(&r.accounts, "account", nil, chooseAccountHelp)
	cmd.Flags().BoolP("yes", "y", false, "do not ask first, which this never does")
	_ = cmd.Flags().MarkHidden("yes") // fails only for a flag that is not there
	cmd.SetFlagErrorFunc(explainRunFlag)
	return cmd
}

// limitFields returns the flags of `bursar limit`.
func limitFields(commands []resource.Command) []ui.Field {
	limit := commands[slices.IndexFunc(commands, func(c resource.Command) bool { return c.Name == "limit" })]
	return limit.Fields[limit.Positional:]
}

// readArguments reads the limits first: a flag whose value the shell has eaten takes the "--" for it.
func (r *agentRun) readArguments(cmd *cobra.Command, args []string, limitFields []ui.Field) (err error) {
	given := ui.Values{}
	for _, field := range limitFields {
		if cmd.Flags().Changed(field.Name) {
			given[field.Name] = strings.TrimSpace(flagText(cmd, field.Name))
		}
	}
	input := resource.AnyInput{Values: given, Given: given, Warn: func(text string) { warn(cmd, text) }}
	r.limits, err = resource.ParseLimits(input)
	if err != nil {
		return err
	}
	if cmd.ArgsLenAtDash() != 1 || len(args) < 2 {
		return errors.New("give the agent's name, then --, then the command: bursar run scout -- python agent.py")
	}
	r.agent = args[0]
	return actions.CheckAgentName(r.agent)
}

func explainRunFlag(cmd *cobra.Command, err error) error {
	if strings.HasPrefix(err.Error(), "unknown ") {
		return fmt.Errorf("%w; the command and its own flags go after --", err)
	}
	return explainMissingAmount(cmd, err)
}

// programExit is the exit code of a run's program, which has said for itself what went wrong.
type programExit int

func (code programExit) Error() string { return fmt.Sprintf("exit code %d", int(code)) }

// withStartCode gives the error of a program that could not be started the exit code that a shell would.
func withStartCode(err error) error {
	if failure, isStart := errors.AsType[*child.StartError](err); isStart {
		return exitError{code: failure.ExitCode(), error: err}
	}
	return err
}
