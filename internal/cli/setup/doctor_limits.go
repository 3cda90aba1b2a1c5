package setup

import (
	"context"
	"os/user"
	"time"

	"bursar/internal/app"
	"bursar/internal/rules/enforce"
	"bursar/internal/wording"
)

// leastReloadWait is how long a relay that is behind the config is given, whatever the file's date.
const leastReloadWait = 2 * time.Second

// checkLimits compares the config with what the running relays enforce, and names each unguarded account.
func (d *doctor) checkLimits(ctx context.Context, a *app.App) error {
	if err := a.AwaitReload(ctx, leastReloadWait); err != nil {
		return err
	}
	if inForce := a.Tracker.InForce(); inForce.IsRunning() || !a.SharesRelay(ctx) {
		d.reportRules(inForce)
	} else { // as after an upgrade
		d.say(warning, "rules", "the running Bursar does not say what it enforces; restart it")
	}
	doubts, err := a.ConfigDoubts(ctx)
	if err != nil {
		return err
	}
	for _, doubt := range doubts {
		d.say(warning, "config", "%s", doubt)
	}
	guards, err := a.Tracker.Guards(ctx)
	for _, guard := range guards {
		if guard.HasGap() {
			d.say(warning, guard.Account, "%s: %s; %s", guard.State, guard.Why, guard.Fix)
		} else {
			d.say(passed, guard.Account, "%s: %s", guard.State, guard.Why)
		}
	}
	return err
}

func (d *doctor) reportRules(inForce *enforce.InForce) {
	count := wording.Plural(len(inForce.Own.Rules), "rule")
	notices := inForce.Notices()
	for _, notice := range notices {
		switch {
		case notice.Kind == enforce.NoRelay:
			d.say(passed, "rules", "the config has %s; %s", count, notice.Text)
		case notice.Kind == enforce.ConfigFault || notice.Unenforced:
			d.say(failed, "rules", "%s", notice.Text)
		default:
			d.say(warning, "rules", "%s", notice.Text)
		}
	}
	if len(notices) > 0 {
		return
	}
	for _, relay := range inForce.Relays {
		d.say(passed, "rules", "%s enforces this config, which has %s", inForce.Name(relay), count)
	}
}

// sameUserWarning says what no limit can prevent.
func sameUserWarning() string {
	who := "your OS user"
	if current, err := user.Current(); err == nil {
		who = "the OS user " + current.Username
	}
	return "an agent that runs as " + who + " has the owner's powers: it can run `bursar approve`, and read the " +
		"data folder and the secrets. To prevent that, run `bursar serve` under a user of its own and agents under " +
		"another, and decide over SSH, as docs/service.md describes"
}
