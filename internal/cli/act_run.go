package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// catchUpTime is as long as a command waits to read the effect of its action.
const catchUpTime = 5 * time.Second

func (a *actionCommand) run(cmd *cobra.Command, in instance, args []string) error {
	in.actor.Via = a.via(cmd, in.actor)
	call := a.callFrom(cmd, args)
	if !in.polled {
		call.Read = in.readBeforeActing
	}
	showProgress := func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), ui.Text(text)) }
	cmd.SetContext(ui.WithProgress(cmd.Context(), showProgress))

	name, err := a.forBrake(cmd.Context(), in, call)
	if err != nil {
		return err
	}
	commands := in.Session(in.actor).Commands()
	command := commands[slices.IndexFunc(commands, func(c resource.Command) bool { return c.Name == name })]
	step, err := command.Plan(cmd.Context(), call)
	if err != nil {
		return err
	}
	if err := a.takeSteps(cmd, step); err != nil {
		return err
	}
	if in.polled || a.StoreOnly || isLargeUpload(call) {
		return nil
	}

	// So that the store shows the effect though no poller runs. The action stands whatever happens here.
	ctx, cancel := context.WithTimeout(cmd.Context(), catchUpTime)
	defer cancel()
	if err := in.Poller.CatchUp(ctx); err != nil {
		in.Log.Warn("cannot read the effect of an action", "error", err)
	}
	return nil
}

// isLargeUpload reports whether a command sends a file so large that reading its effect back would take far more
// memory than sending it. The poller or the next listing does that.
func isLargeUpload(call resource.Call) bool {
	const large = 1 << 20
	info, err := os.Stat(call.Values["file"])
	return err == nil && (info.Size() > large || !info.Mode().IsRegular())
}

// callFrom gathers the arguments, and the flags that were given.
func (a *actionCommand) callFrom(cmd *cobra.Command, args []string) resource.Call {
	call := resource.Call{Account: a.account, Values: ui.Values{}}
	call.Warn = func(text string) { warn(cmd, text) }
	if a.Target != "" {
		call.Target = args[0]
		args = args[1:]
	}
	for i, field := range a.Fields {
		switch {
		case i < len(args):
			call.Values[field.Name] = args[i]
		case cmd.Flags().Changed(field.Name):
			call.Values[field.Name] = flagText(cmd, field.Name)
		}
	}
	return call
}

// flagText returns a flag's value as a form would have it, where a switch is "yes" or "no".
func flagText(cmd *cobra.Command, name string) string {
	if items, err := cmd.Flags().GetStringArray(name); err == nil {
		return strings.Join(items, ",")
	}
	on, err := cmd.Flags().GetBool(name)
	switch {
	case err != nil: // it is no switch
		return cmd.Flags().Lookup(name).Value.String()
	case on:
		return "yes"
	}
	return "no"
}

// readBeforeActing is the Read of a resource.Call.
func (in instance) readBeforeActing(ctx context.Context, source *domain.Source, accounts ...string) error {
	var err error
	if source == nil {
		err = in.Refresh(ctx, accounts...)
	} else {
		err = in.refreshSource(ctx, *source)
	}
	if err != nil {
		return fmt.Errorf("nothing was sent, because the store could not be brought up to date: %w", err)
	}
	return nil
}

func (in instance) refreshSource(ctx context.Context, source domain.Source) error {
	if err := in.Store.Write(ctx, func(tx *store.Tx) error { return tx.RequestPoll(ctx, source) }); err != nil {
		return err
	}
	if err := in.Poller.CatchUp(ctx, source.Account); err != nil {
		return err
	}
	return in.Reconcile(ctx)
}

// takeSteps takes the steps that the dashboard would show, with the terminal in place of dialogs.
func (a *actionCommand) takeSteps(cmd *cobra.Command, step ui.Step) error {
	switch step := step.(type) {
	case ui.Toast:
		_, err := fmt.Fprintln(cmd.OutOrStdout(), ui.Text(string(step)))
		return err
	case ui.Dialog:
		if step.Confirm == nil && a.json {
			return errors.Join(printJSON(cmd, step), step.Failure)
		}
		if step.Confirm == nil {
			return errors.Join(printReport(cmd.OutOrStdout(), step), step.Failure)
		}
		if err := a.getConfirmation(cmd, step); err != nil {
			return err
		}
		next, err := step.Confirm(cmd.Context(), a.reason)
		if err != nil {
			return err
		}
		return a.takeSteps(cmd, next)
	}
	return nil // a jump means nothing here
}

// printJSON prints a report for a script. Its warnings are for whoever runs that, so they go to standard error.
func printJSON(cmd *cobra.Command, report ui.Dialog) error {
	for _, fact := range report.Facts {
		if len(fact.Value) > 0 && fact.Value[0].Tone == theme.Warn {
			fmt.Fprintln(cmd.ErrOrStderr(), fact.Value)
		}
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), report.JSON)
	return err
}
