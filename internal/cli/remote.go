package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/app"
	"bursar/internal/sshd"
)

// remote is a running server, as one SSH user meets it.
type remote instance

func (r remote) open(_ context.Context, _ func(*app.Options), use func(instance) error) error {
	return use(instance(r))
}

func remoteRoot(r remote) *cobra.Command {
	root := bareRoot()
	addAccountCommands(root, r)
	return root
}

// newSSH returns an SSH server for a started Bursar. It offers only the account commands, so a command or
// flag that is added for local use stays local.
func newSSH(a *app.App, readOnly bool) *sshd.Server {
	everything := localRoot()
	everything.InitDefaultCompletionCmd()
	all := everything.Commands()
	return sshd.New(sshd.Options{
		App:      a,
		ReadOnly: readOnly,
		Run: func(ctx context.Context, c sshd.Command) int {
			args := c.Args
			if args[0] == "bursar" { // as the help and the messages write it
				args = args[1:]
			}
			root := remoteRoot(remote{App: a, actor: c.Actor, polled: true})
			root.Long = fmt.Sprintf("You are %s, with the %s role. "+
				"Put a command after `ssh HOST`, or none for the dashboard.", c.Actor.Name, c.Actor.Role)
			root.Version = everything.Version
			root.CompletionOptions.DisableDefaultCmd = true
			root.SetFlagErrorFunc(explainLocalFlag)
			if name := localCommand(all, root.Commands(), args); name != "" {
				report(c.Err, fmt.Errorf("%s is not available over SSH; run it on the server itself", name))
				return exitUsage
			}
			return execute(ctx, root, args, Streams{In: c.In, Out: c.Out, Err: c.Err})
		},
	})
}

// localCommand returns the name of the local command that args ask for, or "".
func localCommand(all, offered []*cobra.Command, args []string) string {
	// Cobra adds these to any root, wherever they stand, and they use the process's environment and stderr.
	for _, name := range []string{cobra.ShellCompRequestCmd, cobra.ShellCompNoDescRequestCmd} {
		if slices.Contains(args, name) {
			return "completion"
		}
	}
	named := func(cmd *cobra.Command) bool { return len(args) > 0 && cmd.Name() == args[0] }
	if slices.ContainsFunc(all, named) && !slices.ContainsFunc(offered, named) {
		return args[0]
	}
	return ""
}

func explainLocalFlag(_ *cobra.Command, err error) error {
	name := strings.TrimPrefix(err.Error(), "unknown flag: ")
	if slices.Contains([]string{"--config", "--data", "--read-only"}, name) {
		return fmt.Errorf("%s is not available over SSH", name)
	}
	return err
}
