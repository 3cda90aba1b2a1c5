package views

import (
	"context"
	"io"
	"time"

	"bursar/internal/clipboard"
	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// Terminal describes where a dashboard is shown.
type Terminal struct {
	Getenv   func(string) string
	Output   io.Writer
	Width    int
	Height   int
	Local    bool
	Clock    func() time.Time // for timing key presses; default the wall clock
	Patience time.Duration    // as in ui.Options
}

// How long the first frame waits for its rows. Overview may take a moment with hundreds of agents, and the
// totals need not wait for it. On Approvals the rows are what the owner came for.
const (
	overviewPatience  = 8 * time.Millisecond
	approvalsPatience = 2 * time.Second
)

func (s seat) Dashboard(ctx context.Context, t Terminal) *ui.App {
	s.Session = new(*s.Session) // the seat's commands are not given on screen
	s.Actor.Actor.Via = domain.ViaScreen
	options := ui.Options{
		Theme:         theme.New(t.Getenv),
		Keys:          s.Keys,
		Terminal:      t.Output,
		Width:         t.Width,
		Height:        t.Height,
		CanSuspend:    t.Local,
		BeforeSuspend: s.Store.PauseWrites,
		Clock:         t.Clock,
		Status:        statusBar(s).status,
		Changed:       s.Store.Changed,
		Refresh:       s.refreshAll,
		Patience:      t.Patience,
		Start:         resource.Overview,
		FirstPatience: max(t.Patience, overviewPatience),
	}
	if t.Local {
		options.Clipboard = func(ctx context.Context, text string) string { return clipboard.Copy(ctx, t.Getenv, text) }
	}
	for _, screen := range allScreens(s.Session) {
		options.Screens = append(options.Screens, screen.Screen())
	}
	pending, err := store.Requests.Count(ctx, s.Store, store.Query{Open: true}, 1)
	if err == nil && pending > 0 { // the status bar reports an error
		options.Start = resource.Approvals
		options.FirstPatience = approvalsPatience
	}
	return ui.New(ctx, options)
}

func (s seat) refreshAll(ctx context.Context) (ui.Step, error) {
	return ui.Toast("Reading every account"), s.Prioritizer.RefreshAll(ctx)
}
