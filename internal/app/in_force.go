package app

import (
	"cmp"
	"context"
	"os"
	"time"

	"bursar/internal/config"
	"bursar/internal/rules"
	"bursar/internal/rules/enforce"
)

const (
	// The relays are read after each change to the store, but the pause between two reads stays within these bounds.
	// A relay that is killed changes nothing there.
	minSyncPause = 200 * time.Millisecond
	maxSyncPause = time.Second

	// reloadPatience is how long after a save a running relay is given to load the config.
	reloadPatience = 5 * time.Second
)

func configuredBy(c *config.Config) enforce.Configured {
	return enforce.Configured{Path: c.Path, Set: rules.Set{Rules: c.Rules, Zone: cmp.Or(c.Location, time.Local)}}
}

// trackRelays publishes what this process's relay enforces, and follows the others, until ctx ends.
func (a *App) trackRelays(ctx context.Context) {
	failing := false
	for ctx.Err() == nil {
		changed := a.Store.Changed()
		err := a.Tracker.Sync(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			a.Log.Warn("cannot share what the relay enforces", "error", err)
		}
		failing = err != nil
		pause(ctx, minSyncPause)
		select {
		case <-ctx.Done():
		case <-changed:
		case <-a.syncWanted:
		case <-time.After(maxSyncPause - minSyncPause):
		}
	}
}

// requestSync has trackRelays publish a change without waiting for its next turn.
func (a *App) requestSync() {
	select {
	case a.syncWanted <- struct{}{}:
	default: // it has been asked already
	}
}

// AwaitReload gives the running relays a moment to load a config that was just saved. It waits only while one is
// behind the file, and then for at least the time given, since a file that is moved into place keeps its old date.
func (a *App) AwaitReload(ctx context.Context, atLeast time.Duration) error {
	patience := atLeast
	if info, err := os.Stat(a.Config.Path); err == nil {
		patience = max(atLeast, reloadPatience-max(time.Since(info.ModTime()), 0))
	}
	for deadline := time.Now().Add(patience); ; pause(ctx, minSyncPause/2) {
		if err := a.Tracker.Sync(ctx); err != nil {
			return err
		}
		if !a.Tracker.InForce().IsBehindFile() || time.Now().After(deadline) {
			return nil
		}
	}
}

// pause sleeps, unless ctx ends first.
func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
