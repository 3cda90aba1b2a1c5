package app

import (
	"cmp"
	"context"
	"time"

	"bursar/internal/rules"
)

func (a *App) setRules() {
	a.Desk.Rules = rules.Set{Rules: a.Config.Rules, Zone: cmp.Or(a.Config.Location, time.Local)}
}

// enforce is a duty of the process that polls, so that each automatic order has one sender.
func (a *App) enforce(ctx context.Context) { a.Desk.Enforce(ctx) }
