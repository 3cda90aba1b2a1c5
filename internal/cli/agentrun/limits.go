package agentrun

import (
	"context"
	"fmt"
	"maps"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
)

// StoreLimits applies changes to an agent's stored limits. It writes nothing if they are so already, so a line that is
// run every minute is audited once.
func StoreLimits(ctx context.Context, owner actions.Session, agent string, changes enforce.LimitChanges) error {
	before, err := enforce.StoredLimits(ctx, owner.Executor.Store, agent)
	if err != nil || sameAmounts(before, changes.Applied(before)) {
		return err
	}
	_, failure := enforce.SetLimits(ctx, owner, before, changes)
	if failure == nil {
		return nil
	}
	now, err := enforce.StoredLimits(ctx, owner.Executor.Store, agent)
	if err != nil || sameAmounts(before, now) {
		return failure
	}
	return StoreLimits(ctx, owner, agent, changes) // a run that was started in the same moment came first
}

func sameAmounts(a, b domain.Limits) bool {
	return maps.EqualFunc(a.Amounts, b.Amounts, domain.Amount.Equal)
}

// Warnings returns what the owner should know before the program starts: that the agent is paused, or unguarded.
func Warnings(ctx context.Context, a *app.App, agent domain.Agent, upstreams Upstreams) (warnings []string, err error) {
	if agent.Status == domain.Paused {
		warnings = append(warnings, fmt.Sprintf("%s is paused, so its calls are refused until `bursar resume %s`",
			agent.ID, display.ShellWord(agent.ID)))
	}
	var unguarded []string
	for _, upstream := range upstreams {
		rule, err := a.Enforcer.RuleFor(ctx, a.Store, a.Enforcer.Caller(upstream.Account, agent.ID, true))
		if err != nil {
			return nil, err
		}
		if !rule.Guards() {
			unguarded = append(unguarded, upstream.Account)
		}
	}
	if len(unguarded) == 0 {
		return warnings, nil
	}
	where := ""
	if len(unguarded) < len(upstreams) {
		where = " on " + wording.Series(unguarded, "or")
	}
	return append(warnings, fmt.Sprintf("no limit guards %s%s; --daily-cap 5usd would set one", agent.ID, where)), nil
}
