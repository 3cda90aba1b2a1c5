package cli

import (
	"context"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"bursar/internal/app"
	"bursar/internal/cli/backup"
	"bursar/internal/config"
	"bursar/internal/datadir"
	"bursar/internal/sanitize"
	"bursar/internal/store"
)

func addStoreCommands(root *cobra.Command, l *local) {
	group := &cobra.Command{
		Use:     "store",
		Short:   "Move the store to PostgreSQL",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return usageError("say what to do: bursar store copy") },
	}
	group.AddCommand(&cobra.Command{
		Use:   "copy",
		Short: "Copy the SQLite store into an empty PostgreSQL database",
		Args:  cobra.NoArgs,
		Long: "Copy the data folder's SQLite store into the database that url under [store] names, " +
			"whole or not at all.\n" +
			"Stop Bursar first, and run this before any other command uses the database. The SQLite store is kept.",
		RunE: func(cmd *cobra.Command, _ []string) error { return l.copyStore(cmd) },
	})
	root.AddCommand(group, restoreCommand(l), &cobra.Command{
		Use:     "backup DEST",
		Short:   "Copy the store and the built-in accounts into a new folder",
		GroupID: groupRun,
		Args:    cobra.ExactArgs(1),
		Long: "Take a consistent copy of the store, the built-in accounts and their secrets, " +
			"even while Bursar runs.\n" +
			"DEST must not exist. Damaged data is refused. A PostgreSQL store is saved as a SQLite file.",
		Example: "  bursar backup ~/backups/monday\n  bursar restore ~/backups/monday",
		RunE:    func(cmd *cobra.Command, args []string) error { return l.backUp(cmd, args[0]) },
	})
}

// stores says where the data is, without opening anything.
func (l *local) stores(ctx context.Context) (settings *config.Config, dir, url string, err error) {
	o, err := l.options()
	if err != nil {
		return nil, "", "", err
	}
	url, err = o.Config.Store.Address(ctx)
	return o.Config, o.Dir, url, err
}

func (l *local) copyStore(cmd *cobra.Command) error {
	if l.readOnly {
		return usageError("store copy writes to the database, which --read-only forbids")
	}
	settings, dir, url, err := l.stores(cmd.Context())
	if err != nil {
		return err
	}
	if url == "" {
		return usageError(`there is nowhere to copy to: add url = "postgres://..." under [store] in the config`)
	}
	release, err := datadir.Use(dir)
	if err != nil {
		return err
	}
	defer release()
	tables, err := store.CopyToServer(cmd.Context(), dir, url)
	if err != nil {
		return err
	}
	var total int64
	out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, table := range tables {
		total += table.Rows
		if table.Rows > 0 {
			fmt.Fprintf(out, "%d\t  %s\n", table.Rows, table.Table)
		}
	}
	fmt.Fprintf(out, "Copied %d rows to PostgreSQL; the counts of all %d tables match. "+
		"The SQLite store is kept, but no longer used.\n", total, len(tables))
	if notice := app.OneHostNotice(settings); notice != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "bursar:", notice)
	}
	return out.Flush()
}

func (l *local) backUp(cmd *cobra.Command, dest string) error {
	if dest == "" {
		return usageError("name the folder to create")
	}
	_, dir, url, err := l.stores(cmd.Context())
	if err != nil {
		return err
	}
	files, err := backup.Take(cmd.Context(), dir, url, dest)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	for _, name := range files {
		fmt.Fprintln(out, " ", sanitize.Text(name))
	}
	how := "run `bursar restore` on it"
	if url != "" {
		how += ", and use a config that has no [store]"
	}
	_, err = fmt.Fprintf(out, "Backed up to %s. Keep it private. To use it, %s.\n", sanitize.Text(dest), how)
	return err
}
