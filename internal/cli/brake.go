package cli

import (
	"cmp"
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/views"
)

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
		if held, err := v.stillBraked(ctx, call); held || err != nil {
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

// stillBraked reports whether the brake holds the agent and a current read shows it paused. It may have
// been resumed at AFG since, and must then get a pause of its own.
func (v visit) stillBraked(ctx context.Context, call views.Call) (bool, error) {
	agents, err := v.Enforcer.Braked(ctx)
	at := slices.IndexFunc(agents, func(a domain.Agent) bool { return a.ID == call.Target && cmp.Or(call.Account, a.Account) == a.Account })
	if err != nil || at < 0 {
		return false, err
	}
	agent := agents[at]
	if call.Read != nil {
		if err := call.Read(ctx, &domain.Source{Account: agent.Account, Topic: afg.TopicAgent, Subject: agent.ID}); err != nil {
			return false, err
		}
	}
	accounts, err := v.Store.Health(ctx)
	if err != nil || slices.ContainsFunc(accounts, func(h domain.Health) bool { return h.Name == agent.Account && h.StaleFor(agent.ID) }) {
		return false, err
	}
	return v.Session(v.actor).IsBraked(ctx, agent.Account, agent.ID)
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
		if provider.CanPause(v.Accounts.Named(h.Name).Provider) && h.State() != domain.Fresh {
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
