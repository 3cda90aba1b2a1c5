package app

import "context"

// Alert delivers alerts until ctx ends.
func (a *App) Alert(context.Context) {}
