package app

import (
	"context"
	"path/filepath"

	"bursar/internal/alert"
	"bursar/internal/config"
	"bursar/internal/config/secret"
)

// alertSettings is the [alerts] of one reading of the config.
type alertSettings struct {
	config.Alerts
	dir      string        // where the command runs
	replaced chan struct{} // closed when a later reading takes its place
}

func (a *App) setAlerts(c *config.Config) {
	next := &alertSettings{Alerts: c.Alerts, dir: filepath.Dir(c.Path), replaced: make(chan struct{})}
	if before := a.alerts.Swap(next); before != nil {
		close(before.replaced)
	}
}

// Alert delivers alerts until ctx ends, always by the latest settings. What each channel has been told is in the
// store, so new settings repeat nothing.
func (a *App) Alert(ctx context.Context) {
	for ctx.Err() == nil {
		settings := a.alerts.Load()
		sending, stop := context.WithCancel(ctx)
		go func() {
			defer stop()
			select {
			case <-sending.Done():
			case <-settings.replaced:
			}
		}()
		a.alertSender(settings).Run(sending)
		<-sending.Done() // a sender with no channel returns at once
	}
}

func (a *App) alertSender(settings *alertSettings) *alert.Sender {
	sender := &alert.Sender{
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
		sender.Channels = append(sender.Channels, alert.Command(settings.Command, settings.dir))
	}
	return sender
}
