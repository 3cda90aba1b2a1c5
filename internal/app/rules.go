package app

import "context"

func (a *App) setRules() {}

func (a *App) enforce(context.Context) {}
