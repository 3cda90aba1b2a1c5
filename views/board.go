// Package views declares the screens, one to a file: their columns, details and actions. Each
// declaration feeds the dashboard's table and help, the JSON and CSV listings, and the commands.
// Screens read the store and act through the desk; they never touch the network.
package views

import (
	"context"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"bursar/internal/desk"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// Board is what all sessions of one process share.
type Board struct {
	Store    *store.Store
	Location *time.Location
	// Relay returns the relay's address and, if agents cannot reach it, why.
	Relay func() (url, problem string)
	// KeyFile returns where a built-in account keeps the key for its agents.
	KeyFile func(account string) string

	reads     shared
	refreshed atomic.Pointer[time.Time]
	mu        sync.Mutex
	latest    atomic.Pointer[situation]
}

// Session is the board as one person sees it.
type Session struct {
	*Board
	clerk   desk.Clerk
	printed bool // for a listing, which has exact times where the screen has ages
}

// For returns the session of the clerk's actor.
func (b *Board) For(clerk desk.Clerk) *Session { return &Session{Board: b, clerk: clerk} }

// resources lists every screen. The first ten are the tabs, in order.
func (s *Session) resources() []anyResource {
	return slices.Concat([]anyResource{
		s.overview(), s.approvals(), s.balances(), s.history(), s.escrows(),
		s.loans(), s.gates(), s.tasks(), s.agents(), s.audit(),
		s.accounts(),
	}, s.guardScreens(), s.marketScreens(), s.catalogScreens())
}

// Terminal describes where a dashboard is shown.
type Terminal struct {
	Getenv        func(string) string
	Output        io.Writer
	Width, Height int
	Local         bool
	Clock         func() time.Time // for timing key presses; default the wall clock
}

// Dashboard returns the session's dashboard, on Approvals if any are pending. Its work ends with ctx.
func (s *Session) Dashboard(ctx context.Context, t Terminal) *ui.App {
	o := ui.Options{
		Theme: theme.New(t.Getenv), Terminal: t.Output, Width: t.Width, Height: t.Height, CanSuspend: t.Local, Clock: t.Clock,
		Status: s.status, Changed: s.Store.Changed, Refresh: s.refresh, Start: "overview",
	}
	for _, r := range s.resources() {
		o.Screens = append(o.Screens, r.screen())
	}
	if now, err := s.look(ctx); err == nil && now.pending > 0 { // the status bar reports an error
		o.Start = "approvals"
	}
	return ui.New(ctx, o)
}

// refreshEvery is how often the r key has effect, however many people hold it down.
const refreshEvery = 2 * time.Second

func (s *Session) refresh(ctx context.Context) (_ ui.Step, err error) {
	now, last := s.Store.Now(), s.refreshed.Load()
	if (last == nil || now.Sub(*last).Abs() >= refreshEvery) && s.refreshed.CompareAndSwap(last, &now) {
		err = s.Store.Write(ctx, func(tx *store.Tx) error { return tx.WantAll(ctx) })
	}
	return ui.Toast("Reading every account"), err
}
