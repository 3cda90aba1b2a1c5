package cli

import (
	"cmp"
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
)

// listing holds the flags of a listing command.
type listing struct {
	resource.Listing
	json, csv, journal, cached bool
	query                      store.Query
	statuses                   []string
	since, until               string
}

func listingCommand(p place, described resource.Listing) *cobra.Command {
	l := &listing{Listing: described}
	cmd := &cobra.Command{
		Use: l.Name, Short: "List " + described.Help, GroupID: groupList, Args: cobra.NoArgs,
		Example: fmt.Sprintf("  bursar %[1]s\n  bursar %[1]s --json --since 7d", l.Name),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if l.json && l.csv || l.journal && (l.json || l.csv) {
				return usageError("a listing has one format: give only one of --json, --csv and --journal")
			}
			return p.visit(cmd.Context(), setup.Impatient, func(v visit) error { return l.run(cmd, v) })
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&l.json, "json", false, "print a JSON array")
	flags.BoolVar(&l.csv, "csv", false, "print CSV")
	flags.BoolVar(&l.cached, "cached", false, "print what is stored, without reading the services first")
	flags.StringVar(&l.query.Account, "account", "", "only this `account`")
	flags.StringVar(&l.query.Agent, "agent", "", "only this `agent` or user")
	flags.StringSliceVar(&l.statuses, "status", nil, "only these `statuses`, separated by commas")
	flags.StringVar(&l.query.Text, "filter", "", "only rows that match these `words`, as / does on screen")
	flags.StringVar(&l.since, "since", "", sinceHelp)
	flags.StringVar(&l.until, "until", "", "only before this `time`")
	completeFlag(p, cmd, "status", completeList(l.Statuses))
	if l.Name == "history" {
		flags.BoolVar(&l.journal, "journal", false, "print an hledger journal, oldest first")
	}
	return cmd
}

func (l *listing) run(cmd *cobra.Command, v visit) (err error) {
	ctx, now := cmd.Context(), v.Store.Now().In(v.Config.Location)
	if l.query.Since, err = parseTime("since", l.since, now); err != nil {
		return err
	}
	if l.query.Until, err = parseTime("until", l.until, now); err != nil {
		return err
	}
	if !l.query.Until.IsZero() && !l.query.Until.After(l.query.Since) {
		return usageError("--until must be later than --since")
	}
	var accounts []string
	for _, account := range v.Store.Accounts() {
		if cmp.Or(l.query.Account, account.Name) == account.Name && cmp.Or(l.Service, account.Service) == account.Service {
			accounts = append(accounts, account.Name)
		}
	}
	if !l.cached && !v.polled && accounts != nil {
		if err := v.Refresh(ctx, accounts...); err != nil {
			return err
		}
	}
	if err := l.print(cmd, v); err != nil || l.cached {
		return err
	}
	return unrefreshed(ctx, v, accounts, l.Topic)
}

func (l *listing) print(cmd *cobra.Command, v visit) (err error) {
	ctx, session := cmd.Context(), v.Session(v.actor)
	if err := session.CheckAccount(l.query.Account); err != nil {
		return err
	}
	listings := session.Listings()
	listing := listings[slices.IndexFunc(listings, func(each resource.Listing) bool { return each.Name == l.Name })]
	if l.query.Statuses, err = listing.ReadStatuses(ctx, l.statuses); err != nil {
		return err
	}
	if l.journal {
		return export.Hledger(ctx, cmd.OutOrStdout(), v.Store, l.query, v.Config.Location)
	}
	format := export.Table
	if l.json {
		format = export.JSON
	} else if l.csv {
		format = export.CSV
	}
	rows, err := listing.Print(ctx, cmd.OutOrStdout(), l.query, format)
	if err != nil {
		return err
	}
	if rows == 0 && format == export.Table {
		matching := ""
		if slices.ContainsFunc([]string{"account", "agent", "status", "filter", "since", "until"}, cmd.Flags().Changed) {
			matching = " matches those flags"
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Nothing in %s%s.\n", l.Name, matching)
	}
	return nil
}

// unrefreshed names each account whose figures are not current, and why.
func unrefreshed(ctx context.Context, v visit, names []string, topic domain.Topic) error {
	accounts, err := v.Store.Health(ctx)
	if err != nil {
		return err
	}
	var failures []error
	for _, h := range accounts {
		switch h = h.IncludingTopic(topic); {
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
	return exitError{exitStale, errors.Join(failures...)}
}
