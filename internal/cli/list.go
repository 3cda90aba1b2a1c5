package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"bursar/internal/cli/setup"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/internal/typed"
)

// listing holds the flags of a listing command.
type listing struct {
	resource.Listing
	json     bool
	csv      bool
	bom      bool
	journal  bool
	cached   bool
	query    store.Query
	statuses []string
	since    string
	until    string
}

func listingCommand(h host, described resource.Listing) *cobra.Command {
	l := &listing{Listing: described}
	cmd := &cobra.Command{
		Use:     l.Name,
		Short:   "List " + described.Help,
		GroupID: groupList,
		Args:    cobra.NoArgs,
		Example: fmt.Sprintf("  bursar %[1]s\n  bursar %[1]s --json --since 7d", l.Name),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if l.json && l.csv || l.journal && (l.json || l.csv) {
				return usageError("a listing has one format: give only one of --json, --csv and --journal")
			}
			if l.bom && !l.csv {
				return usageError("--bom is for CSV: give --csv too")
			}
			return h.open(cmd.Context(), setup.Impatient, func(in instance) error { return l.run(cmd, in) })
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&l.json, "json", false, "print a JSON array")
	flags.BoolVar(&l.csv, "csv", false, "print CSV")
	flags.BoolVar(&l.bom, "bom", false, "start the CSV with a byte-order mark, so that Excel reads its accents")
	flags.BoolVar(&l.cached, "cached", false, "print what is stored, without reading the services first")
	flags.StringVar(&l.query.Account, "account", "", "only this `account`")
	flags.StringVar(&l.query.Agent, "agent", "", "only this `agent` or user")
	flags.StringSliceVar(&l.statuses, "status", nil, "only these `statuses`, separated by commas")
	flags.StringVar(&l.query.Text, "filter", "", "only rows that match these `words`, as / does on screen")
	flags.StringVar(&l.since, "since", "", sinceHelp)
	flags.StringVar(&l.until, "until", "", "only before this `time`")
	completeFlag(h, cmd, "status", completeList(l.Statuses))
	if l.Name == "history" {
		flags.BoolVar(&l.journal, "journal", false, "print an hledger journal, oldest first")
	}
	return cmd
}

func (l *listing) run(cmd *cobra.Command, in instance) (err error) {
	ctx := cmd.Context()
	now := in.Store.Now().In(in.Config.Location)
	l.query.Since, err = parseTime(cmd, "since", l.since, now)
	if err != nil {
		return err
	}
	l.query.Until, err = parseTime(cmd, "until", l.until, now)
	if err != nil {
		return err
	}
	if !l.query.Until.IsZero() && !l.query.Until.After(l.query.Since) {
		return usageError("--until must be later than --since")
	}
	l.query.Account = typed.Name(l.query.Account, in.Accounts.Names())
	accounts, err := l.accountsToRead(ctx, in)
	if err != nil {
		return err
	}
	if !l.cached && !in.polled && accounts != nil {
		if err := l.refresh(ctx, in, accounts); err != nil {
			return err
		}
	}
	if err := sayWhatIsInForce(cmd, in, l.Name); err != nil {
		return err
	}
	if l.Name == resource.Rules {
		if err := warnOfConfigDoubts(cmd, in); err != nil {
			return err
		}
	}
	if err := l.print(cmd, in); err != nil || l.cached {
		return err
	}
	return unrefreshed(ctx, in, accounts, l.Topic)
}

func (l *listing) print(cmd *cobra.Command, in instance) (err error) {
	ctx := cmd.Context()
	session := in.Session(in.actor)
	listings := session.Listings()
	listing := listings[slices.IndexFunc(listings, func(each resource.Listing) bool { return each.Name == l.Name })]
	l.query.Statuses, err = listing.ReadStatuses(ctx, l.statuses)
	if err != nil {
		return err
	}
	if err := session.CheckAccount(l.query.Account); err != nil {
		return err
	}
	if l.journal {
		if err := export.Hledger(ctx, cmd.OutOrStdout(), in.Store, l.query, in.Config.Location); err != nil {
			return err
		}
		return warnOfUnknownAgent(cmd, in, l.query.Agent)
	}
	format := export.Table
	if l.json {
		format = export.JSON
	} else if l.csv {
		format = export.CSV
	}
	if l.bom {
		if _, err := fmt.Fprint(cmd.OutOrStdout(), "\uFEFF"); err != nil {
			return err
		}
	}
	rows, err := listing.Print(ctx, cmd.OutOrStdout(), l.query, format)
	if err != nil {
		return err
	}
	if rows == 0 && format == export.Table {
		matching := ""
		filters := []string{"account", "agent", "status", "filter", "since", "until"}
		if slices.ContainsFunc(filters, cmd.Flags().Changed) {
			matching = " matches those flags"
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Nothing in %s%s.\n", l.Name, matching)
	}
	if rows == 0 {
		return warnOfUnknownAgent(cmd, in, l.query.Agent)
	}
	return nil
}

// unrefreshed names each account whose figures are not current, and why.
func unrefreshed(ctx context.Context, in instance, names []string, topic domain.Topic) error {
	accounts, err := in.Store.Health(ctx)
	if err != nil {
		return err
	}
	var failures []error
	for _, h := range accounts {
		h = h.IncludingTopic(topic)
		switch {
		case !slices.Contains(names, h.Name):
		case len(h.Problems) > 0:
			failures = append(failures, fmt.Errorf("%s could not be refreshed: %s", h.Name, h.Problems[0].Message))
		case h.State() != domain.Fresh:
			failures = append(failures, fmt.Errorf("%s is %s", h.Name, h.State()))
		}
	}
	if failures == nil {
		return nil
	}
	return exitError{code: exitStale, error: errors.Join(failures...)}
}
