package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/cli/backup"
	"bursar/internal/cli/setup"
	"bursar/internal/sanitize"
)

func restoreCommand(l *local) *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:     "restore DIR",
		Short:   "Replace the data folder's contents with a backup",
		GroupID: groupRun,
		Args:    cobra.ExactArgs(1),
		Long: "Check a backup, and put it in place of the store, the built-in accounts and their secrets.\n" +
			"Stop Bursar first. The old data is set aside inside the data folder, and the backup is not changed.",
		Example: "  bursar restore ~/backups/monday",
		RunE:    func(cmd *cobra.Command, args []string) error { return l.restore(cmd, args[0], yes) },
	}
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask for confirmation")
	return cmd
}

func (l *local) restore(cmd *cobra.Command, source string, yes bool) error {
	if l.readOnly {
		return usageError("restore replaces the data, which --read-only forbids")
	}
	if source == "" {
		return usageError("name the folder of the backup")
	}
	o, err := l.options()
	if err != nil {
		return err
	}
	setAside, err := backup.Restore(cmd.Context(), source, o.Dir, func() error {
		if yes {
			return nil
		}
		return confirmRestore(cmd, source, o.Dir)
	})
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "Restored %s from %s.\n", sanitize.Text(o.Dir), sanitize.Text(source))
	if setAside != "" {
		fmt.Fprintf(out, "The old data is in %s.\n", sanitize.Text(setAside))
	}
	if o.Config.Store.URL != "" {
		fmt.Fprintln(out, "The PostgreSQL database is unchanged. To use the restored store, remove [store] from "+
			"the config, or point it at an empty database and run `bursar store copy`.")
	}
	_, err = fmt.Fprintln(out, "Limits, pauses and keys are as they were then: withdraw again any key that you "+
		"withdrew since. Check at a hosted service before you repeat a payment.")
	return err
}

func confirmRestore(cmd *cobra.Command, source, dir string) error {
	question := fmt.Sprintf("The backup in %s has passed its checks. It will replace the data in %s, "+
		"which is set aside.\n\nGo ahead? [y/N] ", sanitize.Text(source), sanitize.Text(dir))
	answer, err := setup.NewPrompter(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr()).Line(question)
	switch {
	case err != nil:
		return errors.New("nothing was restored, since nobody answered; --yes skips the question")
	case strings.EqualFold(answer, "y"), strings.EqualFold(answer, "yes"):
		return nil
	}
	return errors.New("not confirmed, so nothing was restored")
}
