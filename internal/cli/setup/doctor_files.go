package setup

import (
	"context"
	"errors"
	"slices"

	"bursar/internal/app"
	"bursar/internal/cli/backup"
	"bursar/internal/config"
	"bursar/internal/datadir"
	"bursar/internal/store/sqlite"
)

// errDamageReported stands for damage that has its own lines already.
var errDamageReported = errors.New("the data folder is damaged")

// openIfSound checks every database in the data folder, and opens Bursar only if none is damaged, since that writes.
func (d *doctor) openIfSound(ctx context.Context, settings *config.Config, dir string) (*app.App, error) {
	release, err := datadir.Use(dir)
	if err != nil {
		return nil, err
	}
	defer release()
	faults := backup.Check(ctx, dir, settings.Store.URL == "")
	for _, fault := range faults {
		d.say(failed, "integrity", "%v", fault)
	}
	if slices.ContainsFunc(faults, sqlite.IsDamage) {
		return nil, errDamageReported
	}
	o := app.Options{Config: settings, Dir: dir}
	Impatient(&o)
	a, err := app.Open(ctx, o)
	if err == nil && len(faults) == 0 {
		d.say(passed, "integrity", "no damage was found in the data folder")
	}
	return a, err
}

func (d *doctor) reportStoreFailure(err error) {
	switch {
	case errors.Is(err, errDamageReported):
	case sqlite.IsDamage(err):
		d.say(failed, "integrity", "%v", err)
	default:
		d.say(failed, "store", "%v; check that it can be reached and written and that the disk has room, "+
			"or choose another folder with --data", err)
	}
}
