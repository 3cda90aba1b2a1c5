package app

import (
	"context"
	"path/filepath"

	"bursar/internal/alert"
	"bursar/internal/config/secret"
)

// Alert delivers alerts until ctx ends.
func (a *App) Alert(ctx context.Context) {
	settings := a.Config.Alerts
	sender := alert.Sender{
		Store:   a.Store,
		Report:  a.Board.Attention,
		Kinds:   settings.Kinds,
		Timeout: settings.Timeout,
		Log:     a.Log,
	}
	if settings.Webhook != "" {
		sender.Channels = append(sender.Channels, alert.Webhook(secret.New(settings.Webhook), settings.AllowHTTP))
	}
	if settings.Command != "" {
		sender.Channels = append(sender.Channels, alert.Command(settings.Command, filepath.Dir(a.Config.Path)))
	}
	sender.Run(ctx)
}
