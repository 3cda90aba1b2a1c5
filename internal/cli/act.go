package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/wording"
	"bursar/ui"
)

// actionCommand holds the flags of an action command.
type actionCommand struct {
	resource.Command
	account string
	yes     bool
	json    bool
	release bool
	reason  string
	confirm string
}

// addAction adds a command under the words of its name, such as "approvals add".
func addAction(root *cobra.Command, h host, described resource.Command) {
	a := &actionCommand{Command: described}
	words := strings.Fields(described.Name)
	arguments, required := a.arguments()
	cmd := &cobra.Command{
		Use:     strings.Join(append([]string{words[len(words)-1]}, arguments...), " "),
		Short:   wording.Capital(a.Help),
		Example: strings.TrimRight("  bursar "+a.Name+" "+a.Example, " "),
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < required || len(args) > len(arguments) {
				return fmt.Errorf("write it as: %s", cmd.UseLine())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return h.open(cmd.Context(), nil, func(in instance) error { return a.run(cmd, in, args) })
		},
	}
	_, overSSH := h.(remote)
	cmd.Hidden = a.Local && overSSH // it is refused there, and says why
	a.declareFlags(h, cmd)
	cmd.SetFlagErrorFunc(explainMissingAmount)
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

// arguments returns the names of the command's arguments, and how many of them must be given.
func (a *actionCommand) arguments() (names []string, required int) {
	if a.Target != "" {
		names = append(names, a.Target)
		required++
	}
	for _, field := range a.Fields[:a.Positional] {
		names = append(names, strings.ToUpper(field.Name))
		if !field.Optional {
			required++
		}
	}
	return names, required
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
	group := &cobra.Command{
		Use:         name,
		Annotations: map[string]string{groupMark: ""},
		GroupID:     groupAct,
		Args:        cobra.NoArgs,
		RunE:        func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	parent.AddCommand(group)
	return group
}

func (a *actionCommand) declareFlags(h host, cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&a.account, "account", "", "the `account`, where more than one could be meant")
	flags.BoolVarP(&a.yes, "yes", "y", false, "do not ask first")
	if a.Name == brakeName {
		flags.BoolVar(&a.release, "release", false, "resume the agents that the brake paused, as brake release does")
	}
	if a.Name == brakeName || a.Name == releaseName || a.StoreOnly {
		_ = flags.MarkHidden("account") // fails only for a flag that is not there
	}
	if a.JSON {
		flags.BoolVar(&a.json, "json", false, "print the result as a JSON object")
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
		case f.List:
			flags.StringArray(f.Name, nil, f.Help)
		case len(f.Choices) > 0:
			flags.String(f.Name, f.Default, f.Help+" ("+strings.Join(f.Choices, ", ")+")")
			completeFlag(h, cmd, f.Name, cobra.FixedCompletions(f.Choices, cobra.ShellCompDirectiveNoFileComp))
		default:
			flags.String(f.Name, f.Default, f.Help)
		}
	}
}

// explainMissingAmount adds the likely cause to the error of a limit's flag that ends the line with no value.
func explainMissingAmount(cmd *cobra.Command, err error) error {
	flag, lacksValue := strings.CutPrefix(err.Error(), "flag needs an argument: --")
	if lacksValue && slices.Contains(domain.LimitKeys(), domain.LimitKey(strings.ReplaceAll(flag, "-", "_"))) {
		return fmt.Errorf("--%s has no value; %s", flag, resource.UnquotedDollars)
	}
	return cmd.Root().FlagErrorFunc()(cmd, err)
}
