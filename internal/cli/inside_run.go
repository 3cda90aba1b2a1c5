package cli

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
)

// The variables that `bursar run` sets for Bursar's own commands. An agent may be given the last three by hand.
const (
	runVariable        = "BURSAR_RUN" // the agent's name
	keyVariable        = "BURSAR_AGENT_KEY"
	relayVariable      = "BURSAR_RELAY"
	modelRelayVariable = "BURSAR_MODEL_RELAY"
)

// Inside a run, the local actor is a viewer, so actions refuse wherever they are offered. The other commands refuse
// unless they are listed here. A program that unsets the variable gets past all this.

func isInsideRun() bool { return os.Getenv(runVariable) != "" }

// insideRunReason ends each refusal. It is read by an agent, so it says what to do and not how to get around it.
func insideRunReason() string {
	return fmt.Sprintf("this is inside `bursar run`, as the agent %s, and only its owner decides; ask them",
		os.Getenv(runVariable))
}

// restrictInsideRun changes the commands for a process that a run's program has started.
func restrictInsideRun(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		switch {
		case cmd.GroupID == groupList:
			// The run keeps the store current. A read from here would lack the secrets, and mark accounts as failing.
			_ = cmd.Flags().Set("cached", "true") // every listing has that flag
		case cmd.GroupID == groupRun && !slices.Contains([]string{"ask", "mcp", "connect"}, cmd.Name()):
			refuseInsideRun(cmd)
		}
	}
}

func refuseInsideRun(cmd *cobra.Command) {
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return fmt.Errorf("`%s` is refused: %s", cmd.CommandPath(), insideRunReason())
	}
	for _, child := range cmd.Commands() {
		refuseInsideRun(child)
	}
}
