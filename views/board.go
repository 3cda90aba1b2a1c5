// Package views declares the screens that all services share, each in files named after it: their columns,
// details and actions. A declaration feeds the dashboard's table and help, the JSON and CSV listings, and the
// commands. What belongs to one service is in a folder of that service's name.
//
// Screens read the store and act through package actions. They never touch the network.
package views

import (
	"context"
	"io"
	"time"

	"bursar/internal/actions"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/provider/registry"
	"bursar/internal/resource"
	"bursar/internal/store"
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
	Engines resource.Engines

	// Deprecated: the poller has the interval between polls, and this is not read.
	Refresh time.Duration
}

// Seat is the screens and commands as one person sees them.
type Seat interface {
	// Dashboard returns the dashboard, on Approvals if any are pending. Its work ends with ctx.
	Dashboard(ctx context.Context, t Terminal) *ui.App
	Listings() []resource.Listing
	Commands() []resource.Command
	// CheckAccount refuses a name, other than "", that no account has.
	CheckAccount(name string) error
	// IsBraked reports whether the brake holds an agent of that id, in the account if one is named.
	//
	// Deprecated: the brake is in package enforce.
	IsBraked(ctx context.Context, account, agent string) (bool, error)
	// TestRules prints the stored spends that the present rules would have treated otherwise, oldest first,
	// and returns a sentence that sums them up.
	TestRules(ctx context.Context, w io.Writer, q store.Query, format export.Format) (summary string, err error)
}

// For returns an actor's seat. On a nil board, its listings and commands are descriptions alone, which is
// enough to build a command line before anything is opened.
func (b *Board) For(actor actions.Session) Seat {
	if b == nil {
		b = &Board{Engines: resource.Engines{Services: registry.Services()}}
	}
	return seat{
		&resource.Session{
			Engines:  b.Engines,
			Tabs:     tabNames(),
			Keys:     keyMap(b.Engines.Services),
			Actor:    actor,
			Store:    b.Store,
			Location: b.Location,
			Relay:    b.Relay,
			KeyFile:  b.KeyFile,
		},
	}
}

// Attention returns what needs attention, as Overview lists it.
func (b *Board) Attention(ctx context.Context) (*insight.Report, error) {
	snapshot, err := b.Engines.Monitor.ReadSnapshot(ctx)
	if err != nil {
		return nil, err
	}
	return b.Engines.Monitor.ReportOn(ctx, snapshot)
}

type seat struct{ *resource.Session }

func (s seat) Listings() []resource.Listing { return resource.Listings(allScreens(s.ForPrinting())) }

func (s seat) Commands() []resource.Command { return resource.Commands(allScreens(s.Session)) }

func (s seat) IsBraked(ctx context.Context, account, agent string) (bool, error) {
	_, braked, err := s.Enforcer.FindBraked(ctx, account, agent)
	return braked, err
}
