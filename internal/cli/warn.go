package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"bursar/internal/resource"
	"bursar/internal/sanitize"
)

// warn prints a line on standard error, where it does not disturb a script that reads the output.
func warn(cmd *cobra.Command, text string) {
	fmt.Fprintf(cmd.ErrOrStderr(), "bursar: %s\n", sanitize.Text(text))
}

// warnOfUnknownAgent explains a result that is empty because --agent names nobody.
func warnOfUnknownAgent(cmd *cobra.Command, in instance, name string) error {
	if name == "" {
		return nil
	}
	warning, err := resource.UnknownAgentWarning(cmd.Context(), in.Store, name)
	if warning != "" {
		warn(cmd, warning)
	}
	return err
}

// warnOfConfigDoubts prints what in the config is valid, but may not be what was meant.
func warnOfConfigDoubts(cmd *cobra.Command, in instance) error {
	doubts, err := in.ConfigDoubts(cmd.Context())
	for _, doubt := range doubts {
		warn(cmd, doubt)
	}
	return err
}
