package cli

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/store"
)

// The commands that have more to them than their declarations.
const (
	brakeName   = "brake"
	releaseName = "brake release"
	keepName    = "brake keep"
	pauseName   = "pause"
)

// forBrake returns the name of the command to run, which the brake may change, and prepares for it.
func (a *actionCommand) forBrake(ctx context.Context, in instance, call resource.Call) (name string, err error) {
	switch a.Name {
	case pauseName:
		// To pause an agent that the brake holds is to want it paused after the release too.
		if held, err := in.stillBraked(ctx, call); held || err != nil {
			return keepName, err
		}
	case brakeName, releaseName:
		if call.Account != "" {
			return "", usageError("the brake covers every account, so it takes no --account")
		}
		if err := in.refreshPausable(ctx); err != nil {
			return "", err
		}
		if a.release {
			return releaseName, nil
		}
	}
	return a.Name, nil
}

// stillBraked reports whether the brake holds the agent and a current read shows each of its rows paused. It may
// have been resumed at its service since, and must then get a pause of its own.
func (in instance) stillBraked(ctx context.Context, call resource.Call) (bool, error) {
	agent, braked, err := in.Enforcer.FindBraked(ctx, call.Account, call.Target)
	if err != nil || !braked {
		return false, err
	}
	rows, err := in.Executor.RowsOf(ctx, in.Store, agent)
	if err != nil {
		return false, err
	}
	for _, row := range rows {
		if stopped, err := in.stillStopped(ctx, call, row); err != nil || !stopped {
			return false, err
		}
	}
	_, braked, err = in.Enforcer.FindBraked(ctx, agent.Account, agent.ID)
	return braked, err
}

// stillStopped reports whether a current read shows that one row of an agent is not running.
func (in instance) stillStopped(ctx context.Context, call resource.Call, row domain.Agent) (bool, error) {
	source, found := in.Accounts.Named(row.Account).SourceOf(domain.FeedAgents, row.ID)
	if found && call.Read != nil {
		if err := call.Read(ctx, &source); err != nil {
			return false, err
		}
	}
	accounts, err := in.Store.Health(ctx)
	if err != nil {
		return false, err
	}
	for _, account := range accounts {
		if account.Name == row.Account && account.StaleFor(row.ID) {
			return false, nil
		}
	}
	row, err = store.Agents.Find(ctx, in.Store, row.Account, row.ID)
	return row.Status != domain.Active, err
}

// quickRefreshTime is as long as the brake waits for news of the agents. It then acts on what is known.
const quickRefreshTime = 3 * time.Second

// refreshPausable reads the accounts whose agents can be paused, if their figures are not current.
func (in instance) refreshPausable(ctx context.Context) error {
	if in.polled {
		return nil
	}
	accounts, err := in.Store.Health(ctx)
	var names []string
	for _, h := range accounts {
		if provider.CanPause(in.Accounts.Named(h.Name).Provider) && h.State() != domain.Fresh {
			names = append(names, h.Name)
		}
	}
	if names == nil {
		return err
	}
	brief, cancel := context.WithTimeout(ctx, quickRefreshTime)
	defer cancel()
	if err := in.Refresh(brief, names...); err != nil && brief.Err() == nil {
		in.Log.Warn("cannot read the agents before braking", "error", err)
	}
	return ctx.Err()
}
