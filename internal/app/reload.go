package app

import (
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"bursar/internal/config"
)

const (
	reloadEvery = time.Second
	// steadyFor is how long a change must stand. An editor empties a file before it writes it.
	steadyFor = 200 * time.Millisecond
	// remindEvery keeps a fault in the config from scrolling out of sight.
	remindEvery = time.Minute
)

// Reloader keeps a running Bursar's rules, prices, alerts and SSH users in step with its config.
type Reloader struct {
	app      *App
	file     *config.File
	isStream bool
	setTeam  func(config.SSH) error

	current   reading
	lastError string // that was logged
	loggedAt  time.Time
}

// reading is the config as one read found it.
type reading struct {
	config       *config.Config // after a fault, the last good one
	fault        string
	needsRestart []string
}

func (r reading) equal(o reading) bool {
	return r.fault == o.fault &&
		r.config.Path == o.config.Path &&
		r.config.SameRules(o.config) &&
		r.config.Alerts.Equal(o.config.Alerts) &&
		r.config.SSH.Equal(o.config.SSH) &&
		slices.Equal(r.needsRestart, o.needsRestart)
}

// NewReloader returns a reloader of the app's config. It calls setTeam after every read, changed or not, so that an
// SSH server can try again for its address. A process that has no such server passes nil.
func (a *App) NewReloader(setTeam func(config.SSH) error) *Reloader {
	if setTeam == nil {
		setTeam = func(team config.SSH) error {
			a.SetTeam(team)
			return nil
		}
	}
	file := a.Config.File()
	r := &Reloader{app: a, file: file, isStream: file.IsStream(), setTeam: setTeam, current: reading{config: a.Config}}
	if r.isStream {
		a.Log.Warn("the config is not a regular file, so it is not read again", "config", a.Config.Path)
	}
	return r
}

// Run reloads every second and at each signal on hangups, which may be nil, until ctx ends.
func (r *Reloader) Run(ctx context.Context, hangups <-chan os.Signal) {
	ticks := time.NewTicker(reloadEvery)
	defer ticks.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
			r.app.Log.Info("reading [ssh] again, with the rules and alerts; other settings need a restart")
			r.lastError = ""
		case <-ticks.C:
		}
		r.Reload()
	}
}

// Reload reads the config, and puts a change into effect if it is still there a moment later.
func (r *Reloader) Reload() {
	if next := r.read(); !next.equal(r.current) {
		time.Sleep(steadyFor)
		if !r.read().equal(next) {
			return
		}
		r.apply(next)
	}
	sshErr := r.setTeam(r.current.config.SSH)
	switch {
	case r.current.fault != "":
		r.logError("the config has a fault, so the last good rules and alerts stay in force, "+
			"and SSH keeps its earlier users, less any that it can see were removed", r.current.fault)
	case sshErr != nil:
		r.logError("ssh is closed", sshErr.Error())
	case r.lastError != "":
		r.lastError = ""
		r.app.Log.Info("the config is in effect again")
	}
}

func (r *Reloader) read() reading {
	if r.isStream {
		return r.current
	}
	settings, fault := r.file.Read(r.current.config)
	next := reading{config: settings, needsRestart: r.file.NeedsRestart(settings)}
	if fault != nil {
		next.fault = fault.Error()
	}
	return next
}

func (r *Reloader) apply(next reading) {
	a := r.app
	before := r.current
	r.current = next

	configured := configuredBy(next.config)
	configured.Fault = next.fault
	configured.NeedsRestart = next.needsRestart
	a.Tracker.SetConfigured(configured)
	a.requestSync()
	if !next.config.SameRules(before.config) {
		a.Relay.SetPrices(next.config.Prices)
		a.Log.Info("rules reloaded", "rules", len(next.config.Rules), "timezone", next.config.Location.String())
	}
	if !next.config.Alerts.Equal(before.config.Alerts) {
		a.setAlerts(next.config)
		a.Log.Info("alerts reloaded")
	}
	if next.needsRestart != nil && !slices.Equal(next.needsRestart, before.needsRestart) {
		a.Log.Warn("some changes to the config need a restart", "changes", strings.Join(next.needsRestart, ", "))
	}
}

func (r *Reloader) logError(message, cause string) {
	if cause != r.lastError || time.Since(r.loggedAt) >= remindEvery {
		r.lastError = cause
		r.loggedAt = time.Now()
		r.app.Log.Error(message, "error", cause)
	}
}
