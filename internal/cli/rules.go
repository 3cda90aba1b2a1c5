package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"bursar/internal/fleet"
	"bursar/internal/store"
	"bursar/views"
)

func addRulesTest(root *cobra.Command, p place) {
	var (
		q      store.Query
		since  string
		asJSON bool
	)
	cmd := &cobra.Command{
		Use: "test", Short: "Replay stored spends against the config's rules, and show what would have changed", Args: cobra.NoArgs,
		Example: "  bursar rules test --since 7d\n  bursar --config draft.toml rules test --json",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return p.visit(cmd.Context(), nil, func(v visit) (err error) {
				if q.Since, err = parseTime("since", since, v.Store.Now().In(v.Config.Location)); err != nil {
					return err
				}
				if err := v.Session(v.actor).CheckAccount(q.Account); err != nil {
					return err
				}
				format := views.Table
				if asJSON {
					format = views.JSON
				}
				summary, err := v.Session(v.actor).TestRules(cmd.Context(), cmd.OutOrStdout(), q, format)
				if err == nil && !asJSON {
					fmt.Fprintln(cmd.ErrOrStderr(), summary)
				}
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print a JSON array")
	flags.StringVar(&since, "since", "", "only from this `time` on: 2026-05-01, 2026-05, an RFC 3339 time, today, or 36h or 7d ago")
	flags.StringVar(&q.Account, "account", "", "only this `account`")
	flags.StringVar(&q.Agent, "agent", "", "only this `agent`")
	childNamed(root, "rules").AddCommand(cmd)
}

// The commands that have more to them than their declarations.
const (
	brakeName   = "brake"
	releaseName = "brake release"
	keepName    = "brake keep"
	pauseName   = "pause"
)

// forBrake returns the name of the command to run, which the brake may change, and prepares for it.
func (a *act) forBrake(ctx context.Context, v visit, call views.Call) (name string, err error) {
	switch a.Name {
	case pauseName:
		// To pause an agent that the brake holds is to want it paused after the release too.
		if held, err := v.Session(v.actor).IsBraked(ctx, call.Account, call.Target); held || err != nil {
			return keepName, err
		}
	case brakeName, releaseName:
		if call.Account != "" {
			return "", usageError("the brake covers every account, so it takes no --account")
		}
		if err := v.glance(ctx); err != nil || a.release {
			return releaseName, err
		}
	}
	return a.Name, nil
}

// glanceTime is as long as the brake waits for news of the agents. It then acts on what is known.
const glanceTime = 3 * time.Second

// glance reads the AFG accounts whose figures are not current.
func (v visit) glance(ctx context.Context) error {
	if v.polled {
		return nil
	}
	accounts, err := v.Store.Health(ctx)
	var names []string
	for _, h := range accounts {
		if h.Service == fleet.AFG && h.State() != fleet.Fresh {
			names = append(names, h.Name)
		}
	}
	if names == nil {
		return err
	}
	brief, cancel := context.WithTimeout(ctx, glanceTime)
	defer cancel()
	if err := v.Refresh(brief, names...); err != nil && brief.Err() == nil {
		v.Log.Warn("cannot read the agents before braking", "error", err)
	}
	return ctx.Err()
}
