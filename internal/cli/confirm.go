package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"bursar/internal/actions"
	"bursar/internal/cli/setup"
	"bursar/internal/domain"
	"bursar/internal/sanitize"
	"bursar/ui"
)

// via says how the command's decision is made. An SSH user comes with that already, by whether the session has a
// terminal.
func (a *actionCommand) via(cmd *cobra.Command, actor actions.Actor) domain.Via {
	stdin, isFile := cmd.InOrStdin().(*os.File)
	switch {
	case a.yes || a.confirm != "":
		return domain.ViaUnattended
	case actor.Via != "":
		return actor.Via
	case isFile && term.IsTerminal(int(stdin.Fd())):
		return domain.ViaPrompt
	}
	return domain.ViaUnattended
}

// getConfirmation gets a dialog's confirmation from the flags or, failing that, from whoever is at standard input.
func (a *actionCommand) getConfirmation(cmd *cobra.Command, d ui.Dialog) error {
	switch {
	case d.Typed == "" && a.yes, d.Typed != "" && a.confirm == d.Typed:
		return nil
	case d.Typed != "" && (a.yes || a.confirm != ""):
		return usageError("nothing was sent: this cannot be undone, so it takes --confirm %s", d.Typed)
	}
	out := cmd.ErrOrStderr()
	question := "Go ahead? [y/N] "
	flag := "--yes"
	if d.Typed != "" {
		question = fmt.Sprintf("Type %s to confirm: ", sanitize.Text(d.Typed))
		flag = "--confirm " + d.Typed
	}
	if err := printFacts(out, d); err != nil {
		return err
	}
	answer, err := setup.NewPrompter(cmd.Context(), cmd.InOrStdin(), out).Line("\n" + question)
	switch {
	case err != nil:
		return fmt.Errorf("nothing was sent, since nobody answered; %s skips the question", flag)
	case d.Typed != "" && answer == d.Typed:
		return nil
	case d.Typed == "" && (strings.EqualFold(answer, "y") || strings.EqualFold(answer, "yes")):
		return nil
	}
	return errors.New("not confirmed, so nothing was sent")
}

// longestOutside bounds an agent's words in a question, so that they cannot push the figures away.
const longestOutside = 240

func printFacts(w io.Writer, d ui.Dialog) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, sanitize.Text(d.Title))
	for _, fact := range d.Facts {
		value := fact.Value.String()
		if fact.Outside && d.Confirm != nil {
			value = sanitize.Clip(value, longestOutside)
		}
		switch {
		case fact.Block != "":
			fmt.Fprintf(out, "  %s\n", sanitize.Text(fact.Label))
			for line := range strings.Lines(fact.Block) {
				fmt.Fprintf(out, "    %s\n", sanitize.Text(strings.TrimRight(line, "\r\n")))
			}
		case fact.Label != "":
			fmt.Fprintf(out, "  %s\t%s\n", sanitize.Text(fact.Label), value)
		default:
			fmt.Fprintln(out, strings.TrimRight("  "+value, " "))
		}
	}
	return out.Flush()
}

// printReport prints a dialog that asks nothing, with the facts that a screen has no room for.
func printReport(w io.Writer, d ui.Dialog) error {
	if err := printFacts(w, d); err != nil || d.More == nil {
		return err
	}
	out := bufio.NewWriter(w)
	for fact, err := range d.More {
		if err == nil {
			_, err = fmt.Fprintln(out, "  "+fact.Value.String())
		}
		if err != nil {
			return errors.Join(err, out.Flush())
		}
	}
	return out.Flush()
}
