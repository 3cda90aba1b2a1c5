package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/user"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/cli/backup"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/store/sqlite"
)

// host is where a listing or action command runs: on this machine, or in a server for an SSH user.
type host interface {
	// open calls use with an open Bursar. tune adjusts one that is opened for the occasion.
	open(ctx context.Context, tune func(*app.Options), use func(instance) error) error
}

// instance is an open Bursar and who is using it.
type instance struct {
	*app.App
	actor actions.Actor
	// polled is set in a server, whose one poller keeps the store current for every session, and inside a run.
	polled bool
}

// local is this machine, as the global flags describe it.
type local struct {
	configPath string
	dataDir    string
	readOnly   bool
}

func (l *local) actor() actions.Actor {
	login := cmp.Or(os.Getenv("USER"), os.Getenv("USERNAME"), "owner")
	if current, err := user.Current(); err == nil {
		login = current.Username
	}
	if isInsideRun() {
		viewer := actions.Local(login, domain.Viewer)
		viewer.WhyViewer = insideRunReason()
		return viewer
	}
	if l.readOnly {
		return actions.Local(login, domain.Viewer)
	}
	return actions.Local(login, domain.Owner)
}

// options reads the config and finds the data folder.
func (l *local) options() (app.Options, error) {
	settings, err := config.Load(l.configPath, registry.Providers())
	if err != nil {
		return app.Options{}, err
	}
	dir, err := config.DataDir(l.dataDir)
	if err != nil {
		return app.Options{}, exitError{code: exitUsage, error: err}
	}
	return app.Options{Config: settings, Dir: dir}, nil
}

func (l *local) open(ctx context.Context, tune func(*app.Options), use func(instance) error) error {
	o, err := l.options()
	if err != nil {
		return l.withRulesKept(ctx, err)
	}
	if tune != nil {
		tune(&o)
	}
	return l.openWith(ctx, o, use)
}

func (l *local) openWith(ctx context.Context, o app.Options, use func(instance) error) error {
	if o.Log == nil {
		file, err := app.OpenLogFile(o.Dir)
		if err != nil {
			return err
		}
		defer file.Close()
		o.Log = app.NewLog(file)
	}
	opened, err := app.Open(ctx, o)
	if err == nil {
		opened.Poller.UsesRunning = true
		err = errors.Join(use(instance{App: opened, actor: l.actor(), polled: isInsideRun()}), opened.Close())
	}
	if sqlite.MayBeDamage(err) {
		return errors.Join(err, errors.Join(backup.Check(ctx, o.Dir, o.Config.Store.URL == "")...))
	}
	return err
}
