package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bursar/internal/config"
	"bursar/internal/datadir"
	"bursar/internal/resource"
	"bursar/internal/rules/enforce"
	"bursar/internal/sanitize"
	"bursar/internal/store"
)

// sayWhatIsInForce comes before a listing. If that shows limits, it lets a running relay load a config that was just
// saved, and says on standard error what keeps the config from being what is enforced.
func sayWhatIsInForce(cmd *cobra.Command, in instance, listing string) error {
	if !slices.Contains([]string{resource.Rules, resource.Agents, resource.Accounts}, listing) {
		return nil
	}
	if !in.polled { // a server keeps itself up to date
		if err := in.AwaitReload(cmd.Context(), 0); err != nil {
			return err
		}
	}
	for _, notice := range in.Tracker.InForce().Notices() {
		if notice.Kind != enforce.NoRelay || listing == resource.Rules {
			fmt.Fprintf(cmd.ErrOrStderr(), "bursar: %s.\n", sanitize.Text(notice.Text))
		}
	}
	return nil
}

// withRulesKept adds to a fault in the config which rules the running relays enforce meanwhile. It finds only those
// on SQLite, since it takes a sound config to reach PostgreSQL.
func (l *local) withRulesKept(ctx context.Context, fault error) error {
	dir, err := config.DataDir(l.dataDir)
	if err != nil || !errors.As(fault, new(*config.Error)) {
		return fault
	}
	if !store.WasUsed(dir) {
		return fault
	}
	release, err := datadir.Use(dir)
	if err != nil {
		return fault
	}
	defer release()
	opened, err := openExistingStore(ctx, dir)
	if err != nil {
		return fault
	}
	defer opened.Close()
	running, _, _ := opened.Relays(ctx) // if they cannot be read, the fault is still worth reporting
	errs := []error{fault}
	for _, relay := range running {
		errs = append(errs, describeRulesKept(relay)...)
	}
	return errors.Join(errs...)
}

// openExistingStore opens a data folder's SQLite store, with no account, and fails if there is none.
func openExistingStore(ctx context.Context, dir string) (*store.Store, error) {
	if _, err := os.Stat(filepath.Join(dir, store.FileName)); err != nil {
		return nil, err
	}
	return store.Open(ctx, store.Options{Dir: dir})
}

// describeRulesKept returns a line about the relay, and one for each of its rules.
func describeRulesKept(relay store.Relay) []error {
	if len(relay.Rules) == 0 {
		return []error{fmt.Errorf("the relay at %s keeps its last good config, which has no rule", relay.Address)}
	}
	lines := []error{fmt.Errorf("the relay at %s keeps its last good rules and alerts in force", relay.Address)}
	for _, rule := range relay.Rules {
		scope := strings.Join(rule.Agents, ", ")
		if len(rule.Accounts) > 0 {
			scope += " on " + strings.Join(rule.Accounts, ", ")
		}
		terms := cmp.Or(strings.Join(rule.Limits(), ", "), "no limits")
		lines = append(lines, fmt.Errorf("%s, for %s: %s", rule.Title(), scope, terms))
	}
	return lines
}
