// Package setup gets an owner started. Init writes a first config (init.go, render.go), and Doctor checks an
// existing one (doctor.go, doctor_limits.go). Both test accounts by reading them (probe.go, probe_models.go).
// prompt.go asks the questions.
package setup

import (
	"context"
	"errors"
	"os"
	"time"

	"bursar/clients"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

const impatientTimeout = 6 * time.Second

// Impatient makes reads give up soon, for when someone is waiting and a failure is reported as such.
func Impatient(o *app.Options) {
	o.Tune = func(_ domain.Account, client *clients.Options) {
		client.Timeout = impatientTimeout
		client.Retries = new(1)
	}
}

// probe reads accounts just as the poller would, into a store that it then throws away.
func probe(
	ctx context.Context,
	providers provider.List,
	accounts ...config.Account,
) (health []domain.Health, err error) {
	o := app.Options{Config: config.Default(providers), Scratch: true}
	o.Config.Accounts = accounts
	Impatient(&o)
	o.Dir, err = os.MkdirTemp("", "bursar-probe-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(o.Dir)
	a, err := app.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	if err := a.Poller.Refresh(ctx); err != nil {
		return nil, err
	}
	return a.Store.Health(ctx)
}
