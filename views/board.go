// Package views declares the screens, each in files named after it: their columns, details and actions. Each
// declaration feeds the dashboard's table and help, the JSON and CSV listings, and the commands.
// Screens read the store and act through the desk; they never touch the network.
package views

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/registry"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// Board is what all sessions of one process share.
type Board struct {
	Store    *store.Store
	Location *time.Location
	Refresh  time.Duration // between polls
	// Relay returns the relay's address and, if agents cannot reach it, why.
	Relay func() (url, problem string)
	// KeyFile returns where a built-in account keeps the key for its agents.
	KeyFile  func(account string) string
	Enforcer *enforce.Enforcer

	reads               shared
	refreshed, favoured throttle
	rowsRead            atomic.Int64
	mu                  sync.Mutex
	latest              atomic.Pointer[situation]
}

// session is the board as one person sees it.
type session struct {
	*Board
	clerk   actions.Session
	printed bool // for a listing, which has exact times where the screen has ages
}

// Seat is what one person can do at the board. It is an interface so that the screens' generic types stay
// out of sight of importers, each of which would otherwise spend half a minute compiling them again.
type Seat interface {
	Dashboard(ctx context.Context, t Terminal) *ui.App
	Listings() []Listing
	Commands() []Command
	CheckAccount(name string) error
	IsBraked(ctx context.Context, account, agent string) (bool, error)
	TestRules(ctx context.Context, w io.Writer, q store.Query, format Format) (summary string, err error)
}

// For returns the seat of the clerk's actor. On a nil board, its listings and commands are descriptions
// alone, which is enough to build a command line before anything is opened.
//
//go:noinline
func (b *Board) For(clerk actions.Session) Seat { return &session{Board: b, clerk: clerk} }

const tabs = 10

// resources lists every screen, the tabs first.
func (s *session) resources() []anyResource {
	return []anyResource{
		s.overview(), s.approvals(), s.balances(), s.history(), s.escrows(),
		s.loans(), s.gates(), s.tasks(), s.agents(), s.audit(),

		s.accounts(), s.limits(), s.bureau(), s.creditAccounts(), s.marketplace(), s.operator(),
		s.plans(), s.tenants(), s.tools(), s.grants(), s.catalog(),
	}
}

// Terminal describes where a dashboard is shown.
type Terminal struct {
	Getenv        func(string) string
	Output        io.Writer
	Width, Height int
	Local         bool
	Clock         func() time.Time // for timing key presses; default the wall clock
	Patience      time.Duration    // as in ui.Options
}

// Dashboard returns the session's dashboard, on Approvals if any are pending. Its work ends with ctx.
func (s *session) Dashboard(ctx context.Context, t Terminal) *ui.App {
	o := ui.Options{
		Theme: theme.New(t.Getenv), Terminal: t.Output, Width: t.Width, Height: t.Height, CanSuspend: t.Local, Clock: t.Clock,
		Status: s.status, Changed: s.Store.Changed, Refresh: s.refresh, Patience: t.Patience,
		// Overview may take a moment with hundreds of agents, and the totals need not wait for it.
		Start: "overview", FirstPatience: max(t.Patience, 4*time.Millisecond),
	}
	for _, r := range s.resources() {
		o.Screens = append(o.Screens, r.screen())
	}
	if now, err := s.look(ctx); err == nil && now.pending > 0 { // the status bar reports an error
		o.Start, o.FirstPatience = "approvals", 2*time.Second
	}
	return ui.New(ctx, o)
}

// refreshEvery is how often the r key has effect, however many people hold it down.
const refreshEvery = 2 * time.Second

func (s *session) refresh(ctx context.Context) (_ ui.Step, err error) {
	if s.refreshed.due(s.Store.Now(), refreshEvery) {
		err = s.Store.Write(ctx, func(tx *store.Tx) error { return tx.RequestPollAll(ctx) })
	}
	return ui.Toast("Reading every account"), err
}

// throttle lets something happen once in a while, whichever session asks.
type throttle struct{ last atomic.Pointer[time.Time] }

func (t *throttle) due(now time.Time, every time.Duration) bool {
	last := t.last.Load()
	return (last == nil || now.Sub(*last).Abs() >= every) && t.last.CompareAndSwap(last, &now)
}

func titleOf(service domain.Service) string { return registry.Providers().Find(service).Title }

func topicNamed(name domain.Topic) (domain.Service, provider.Topic) {
	for _, p := range registry.Providers() {
		for _, topic := range p.Topics {
			if topic.Name == name {
				return p.Service, topic
			}
		}
	}
	return "", provider.Topic{}
}
