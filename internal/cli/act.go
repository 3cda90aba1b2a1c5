package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/ui"
)

// act holds the flags of an action command.
type act struct {
	resource.Command
	account         string
	yes, release    bool
	reason, confirm string
}

// addAction adds a command under the words of its name, such as "approvals add".
func addAction(root *cobra.Command, p place, described resource.Command) {
	a, words := &act{Command: described}, strings.Fields(described.Name)
	use, least, most := words[len(words)-1], 0, a.Positional
	if a.Target != "" {
		use, least, most = use+" "+a.Target, 1, most+1
	}
	for _, f := range a.Fields[:a.Positional] {
		if use += " " + strings.ToUpper(f.Name); !f.Optional {
			least++
		}
	}
	cmd := &cobra.Command{
		Use: use, Short: wording.Capital(a.Help), Example: strings.TrimRight("  bursar "+a.Name+" "+a.Example, " "),
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < least || len(args) > most {
				return fmt.Errorf("write it as: %s", cmd.UseLine())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return p.visit(cmd.Context(), nil, func(v visit) error { return a.run(cmd, v, args) })
		},
	}
	_, overSSH := p.(remote)
	cmd.Hidden = a.Local && overSSH // views refuses it there, and says why
	a.declareFlags(p, cmd)
	parent := root
	for _, word := range words[:len(words)-1] {
		parent = childNamed(parent, word)
	}
	if parent == root {
		cmd.GroupID = groupAct
	}
	parent.AddCommand(cmd)
	if _, group := parent.Annotations[groupMark]; group {
		parent.Short = summarise(parent.Commands())
	}
}

// groupMark is on a command that only holds others.
const groupMark = "group"

// summarise describes a group by its one action, or by the names of its several.
func summarise(actions []*cobra.Command) string {
	if len(actions) == 1 {
		return actions[0].Short
	}
	var names []string
	for _, action := range actions {
		names = append(names, action.Name())
	}
	return "Choose an action: " + strings.Join(names, ", ")
}

func childNamed(parent *cobra.Command, name string) *cobra.Command {
	for _, child := range parent.Commands() {
		if child.Name() == name {
			return child
		}
	}
	// With no Run, cobra would answer a misspelt action with the help and exit code 0.
	group := &cobra.Command{Use: name, Annotations: map[string]string{groupMark: ""}, GroupID: groupAct, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	parent.AddCommand(group)
	return group
}

func (a *act) declareFlags(p place, cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&a.account, "account", "", "the `account`, where more than one could be meant")
	flags.BoolVarP(&a.yes, "yes", "y", false, "do not ask first")
	if a.Name == brakeName {
		flags.BoolVar(&a.release, "release", false, "resume the agents that the brake paused, as brake release does")
	}
	if a.Name == brakeName || a.Name == releaseName {
		_ = flags.MarkHidden("account") // fails only for a flag that is not there
	}
	if a.Reason {
		flags.StringVar(&a.reason, "reason", "", "say why")
	}
	if a.Typed {
		flags.StringVar(&a.confirm, "confirm", "", "the `id` again, since this cannot be undone")
	}
	for _, f := range a.Fields[a.Positional:] {
		switch {
		case slices.Equal(f.Choices, ui.NoYes()):
			flags.Bool(f.Name, false, f.Help)
		case len(f.Choices) > 0:
			flags.String(f.Name, f.Default, f.Help+" ("+strings.Join(f.Choices, ", ")+")")
			completeFlag(p, cmd, f.Name, cobra.FixedCompletions(f.Choices, cobra.ShellCompDirectiveNoFileComp))
		default:
			flags.String(f.Name, f.Default, f.Help)
		}
	}
}

func (a *act) run(cmd *cobra.Command, v visit, args []string) error {
	call := resource.Call{Account: a.account, Values: ui.Values{}}
	if a.Target != "" {
		call.Target, args = args[0], args[1:]
	}
	for i, f := range a.Fields {
		if i < len(args) {
			call.Values[f.Name] = args[i]
		} else if flag := cmd.Flags().Lookup(f.Name); flag != nil && flag.Changed {
			call.Values[f.Name] = flag.Value.String()
			if set, err := cmd.Flags().GetBool(f.Name); err == nil {
				call.Values[f.Name] = map[bool]string{false: "no", true: "yes"}[set]
			}
		}
	}
	cmd.SetContext(ui.WithProgress(cmd.Context(), func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), ui.Text(text)) }))
	if !v.polled {
		call.Read = v.read
	}
	name, err := a.forBrake(cmd.Context(), v, call)
	if err != nil {
		return err
	}
	commands := v.Session(v.actor).Commands()
	step, err := commands[slices.IndexFunc(commands, func(c resource.Command) bool { return c.Name == name })].Plan(cmd.Context(), call)
	if err == nil {
		err = a.walk(cmd, step)
	}
	if err != nil || v.polled {
		return err
	}
	// So that the store shows the effect though no poller runs. The action stands whatever happens here.
	ctx, cancel := context.WithTimeout(cmd.Context(), catchUpTime)
	defer cancel()
	if err := v.Poller.CatchUp(ctx); err != nil {
		v.Log.Warn("cannot read the effect of an action", "error", err)
	}
	return nil
}

const catchUpTime = 5 * time.Second

func (v visit) read(ctx context.Context, source *domain.Source, accounts ...string) (err error) {
	if source == nil {
		err = v.Refresh(ctx, accounts...)
	} else if err = v.Store.Write(ctx, func(tx *store.Tx) error { return tx.RequestPoll(ctx, *source) }); err == nil {
		if err = v.Poller.CatchUp(ctx, source.Account); err == nil {
			err = v.Reconcile(ctx)
		}
	}
	if err != nil {
		return fmt.Errorf("nothing was sent, because the store could not be brought up to date: %w", err)
	}
	return nil
}

// walk takes the steps that the dashboard would show, with the terminal in place of dialogs.
func (a *act) walk(cmd *cobra.Command, step ui.Step) (err error) {
	for err == nil {
		switch s := step.(type) {
		case ui.Toast:
			_, err := fmt.Fprintln(cmd.OutOrStdout(), ui.Text(string(s)))
			return err
		case ui.Dialog:
			if s.Confirm == nil {
				return errors.Join(printFacts(cmd.OutOrStdout(), s), s.Failure)
			}
			if err = a.ask(cmd, s); err == nil {
				step, err = s.Confirm(cmd.Context(), a.reason)
			}
		default:
			return nil // a jump means nothing here
		}
	}
	return err
}
