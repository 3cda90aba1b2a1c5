package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/cli/agentrun"
	"bursar/internal/cli/child"
	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/rules/enforce"
	"bursar/internal/sanitize"
)

// patienceAtEnd is how long the calls in flight get to end before a run says that it is waiting for them.
const patienceAtEnd = 2 * time.Second

// agentRun is one `bursar run`.
type agentRun struct {
	local    *local
	stderr   io.Writer
	agent    string
	accounts []string // those of --account
	limits   enforce.LimitChanges
	program  *child.Process

	upstreams agentrun.Upstreams
	realKeys  []string
}

// run returns how the program ended, once the store is closed.
func (r *agentRun) run(ctx context.Context) (exit child.Exit, err error) {
	o, err := r.local.options()
	if err != nil {
		return exit, r.local.withRulesKept(ctx, err)
	}
	if err := checkChosenAccounts(o.Config, r.accounts); err != nil {
		return exit, err
	}
	r.upstreams, err = agentrun.FindUpstreams(o.Config, r.accounts, os.Environ())
	if err != nil {
		return exit, exitError{code: exitUsage, error: err}
	}
	var warnings []string
	r.realKeys, warnings = r.upstreams.ReadKeys(ctx)
	r.say(warnings...)
	o.Tune = r.upstreams.Tune
	o.OwnRules = true
	err = r.local.openWith(ctx, o, func(in instance) (err error) {
		if err := r.admit(ctx, in); err != nil {
			return err
		}
		exit, err = r.runProgram(ctx, in.App)
		return err
	})
	return exit, err
}

func (r *agentRun) say(lines ...string) {
	for _, line := range lines {
		fmt.Fprintf(r.stderr, "bursar: %s.\n", sanitize.Text(line))
	}
}

// admit makes the agent known, and stores its limits.
func (r *agentRun) admit(ctx context.Context, in instance) error {
	in.actor.Via = domain.ViaUnattended
	owner := in.Executor.For(in.actor)
	agent, err := owner.Admit(ctx, r.agent)
	if err != nil {
		return err
	}
	if err := agentrun.StoreLimits(ctx, owner, r.agent, r.limits); err != nil {
		return err
	}
	warnings, err := agentrun.Warnings(ctx, in.App, agent, r.upstreams)
	r.say(warnings...)
	return err
}

func (r *agentRun) runProgram(ctx context.Context, a *app.App) (exit child.Exit, err error) {
	summary := agentrun.Summary{App: a, Agent: r.agent, Account: r.upstreams.Likeliest(), Started: a.Store.Now()}
	key := actions.NewKey()
	private, err := a.StartPrivate(ctx, relay.SoleAgent{Name: r.agent, Key: key})
	if err != nil {
		return exit, err
	}
	env, err := r.environment(ctx, a, agentrun.Access{RelayURL: private.URL, Key: key, Upstreams: r.upstreams})
	if err == nil {
		err = r.program.Start(env)
	}
	if err != nil {
		private.Stop()
		return exit, err
	}
	defer r.program.ReleaseSignals()
	exit, err = r.program.Wait(private)
	if exit.WasInterrupted() {
		fmt.Fprintln(r.stderr) // the terminal has echoed ^C, and no line end
	}

	waiting := time.AfterFunc(patienceAtEnd, func() {
		r.program.ReleaseSignals()
		r.say("waiting up to a minute for the calls that are still in flight; Ctrl-C gives up on them")
	})
	private.Stop()
	waiting.Stop()
	summary.WasCalled = private.WasCalled()
	if err := summary.Print(ctx, r.stderr); err != nil { // the exit code stays the program's
		r.say("cannot add up what was spent: " + err.Error())
	}
	return exit, err
}

// environment adds what Bursar's own commands read to what the SDKs do.
func (r *agentRun) environment(ctx context.Context, a *app.App, access agentrun.Access) (agentrun.Environment, error) {
	env := agentrun.Environment(os.Environ()).ForProgram(a.Config, r.realKeys, access)
	models := r.upstreams.Likeliest()
	purchases, _, err := purchaseAccount(ctx, a, r.agent, r.accounts)
	env.Set(runVariable, r.agent)
	env.Set(keyVariable, access.Key)
	env.Set(relayVariable, access.RelayURL+"/"+cmp.Or(purchases, models))
	env.Set(modelRelayVariable, access.RelayURL+"/"+models)
	// In full, since the program may change its folder.
	env.Set("BURSAR_DATA", a.Dir)
	if a.Config.Path != "" {
		env.Set("BURSAR_CONFIG", a.Config.Path)
	}
	return env, err
}
