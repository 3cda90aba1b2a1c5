// Package demo runs Bursar on throw-away built-in accounts with simulated agents.
package demo

import (
	"context"
	"errors"
	"os"

	"bursar/internal/app"
	"bursar/internal/config"
)

// Demo is a running Bursar with its simulated agents.
type Demo struct {
	*app.App
}

// Start opens the accounts in a temporary folder and sets the agents going.
func Start(ctx context.Context) (*Demo, error) {
	dir, err := os.MkdirTemp("", "bursar-demo-")
	if err != nil {
		return nil, err
	}
	opened, err := app.Open(ctx, app.Options{Config: config.Default(), Dir: dir, Scratch: true})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	opened.Start(ctx)
	return &Demo{opened}, nil
}

// Close stops the agents and deletes the data.
func (d *Demo) Close() error { return errors.Join(d.App.Close(), os.RemoveAll(d.Dir)) }
