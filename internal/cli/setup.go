package cli

import (
	"cmp"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"bursar/internal/cli/setup"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
)

// version is set by the release script.
var version string

func versionText() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "development")
	}
	return cmp.Or(version, "development")
}

// addSetUp adds what gets an owner or an agent started.
func addSetUp(root *cobra.Command, l *local) {
	root.AddCommand(connectCommand(l), initCommand(l), doctorCommand(l), askCommand(l), mcpCommand(l))
	completeAccounts(root, l)
}

func initCommand(l *local) *cobra.Command {
	return &cobra.Command{
		Use:     "init",
		Short:   "Ask for your accounts, test their secrets and write a config",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Example: "  bursar init\n  bursar init --config ./team.toml",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			path := cmp.Or(l.configPath, os.Getenv("BURSAR_CONFIG"))
			if path == "" {
				path, err = config.DefaultPath()
				if err != nil {
					return err
				}
			}
			prompter := setup.NewPrompter(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
			return setup.Init(cmd.Context(), prompter, path, registry.Providers())
		},
	}
}

func doctorCommand(l *local) *cobra.Command {
	return &cobra.Command{
		Use:     "doctor",
		Short:   "Check every account, the limits, the store and the ports, and say how to fix them",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Example: "  bursar doctor",
		RunE: func(cmd *cobra.Command, _ []string) error {
			o, err := l.options()
			if err != nil {
				return l.withRulesKept(cmd.Context(), err)
			}
			return setup.Doctor(cmd.Context(), cmd.OutOrStdout(), o.Config, o.Dir)
		},
	}
}
