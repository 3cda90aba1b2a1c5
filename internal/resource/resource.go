// Package resource is the engine behind the screens, the listings and the commands. A screen is declared once,
// as a Screen with its columns and actions. From that declaration come the dashboard's table, footer and help,
// the listing command with its JSON and CSV, and a command for each action.
//
// Only the declarations are generic. New erases their row type, so that the engine is compiled once and not for
// each kind of row.
package resource

import (
	"context"
	"slices"
	"strconv"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/ui"
)

// Screen declares one screen, whose rows are of type T.
type Screen[T domain.Row] struct {
	Name  string // of its listing command, and in a ui.Jump
	Title string
	Help  string

	// The rows are those of a Table, or else a short list that Compute works out, in its default order.
	Table   Table[T]
	Compute func(ctx context.Context) ([]T, error)

	Columns []Column[T]
	Detail  func(ctx context.Context, row T) (ui.Detail, error)
	Open    func(row T) ui.Jump // if set, enter goes there instead of to the detail
	// The actions that the services add to a shared screen come between Actions and LastActions.
	Actions     []AnyAction
	LastActions []AnyAction

	Options
}

// Options is the part of a Screen that does not depend on the type of its rows.
type Options struct {
	// Feeds is what a command reads again before it acts on a row.
	Feeds []domain.Feed
	// Statuses are those that its rows are known to have. A service may send others.
	Statuses []domain.Status
	Presets  []string // the common filters
	// Empty says what to do next when there are no rows.
	Empty func(ctx context.Context) (display.Facts, error)

	// The rest is optional.

	Narrow     func(query *store.Query)        // narrows the screen, but not the listing
	BeforeLoad func(ctx context.Context) error // reads what the cells need besides their rows
	Panels     func(ctx context.Context) ([]ui.Panel, error)
	Tail       bool // it is a log, whose cursor stays on the newest row
	Unlisted   bool // it has no listing command
	NeverStale bool // its rows are Bursar's own
	StoreOnly  bool // they are all in domain.AllAccounts, so its listing reads no service
	// ReadFrom limits the accounts that a command reads for Feeds. The rows of any other are Bursar's own.
	ReadFrom provider.Capability
	// ListFrom picks the accounts that its listing reads. The default is those that supply Feeds or, with no Feeds,
	// those that can spend.
	ListFrom provider.Capability
}

// Resource is a Screen of any type of row, as one session sees it.
type Resource struct {
	Name  string
	Title string
	Help  string

	session *Session
	options Options
	rows    rowSource
	columns []Column[domain.Row]
	detail  func(ctx context.Context, row domain.Row) (ui.Detail, error)
	open    func(row domain.Row) ui.Jump
	actions []AnyAction
	owner   *provider.Provider // of a screen that is one service's alone
}

// New turns a declaration into a Resource.
func New[T domain.Row](s *Session, screen Screen[T]) *Resource {
	r := &Resource{
		Name:    screen.Name,
		Title:   screen.Title,
		Help:    screen.Help,
		session: s,
		options: screen.Options,
		actions: slices.Concat(screen.Actions, s.addedActions(screen.Name), screen.LastActions),
		detail:  func(ctx context.Context, row domain.Row) (ui.Detail, error) { return screen.Detail(ctx, row.(T)) },
	}
	if screen.Open != nil {
		r.open = func(row domain.Row) ui.Jump { return screen.Open(row.(T)) }
	}
	for _, column := range screen.Columns {
		r.columns = append(r.columns, eraseColumn(column))
	}
	if screen.Table != nil {
		r.rows = tableSource(s, screen.Table)
	} else {
		r.rows = computedSource(func(ctx context.Context) ([]domain.Row, error) {
			rows, err := screen.Compute(ctx)
			return eraseRows(rows), err
		})
	}
	return r
}

func eraseRows[T domain.Row](rows []T) []domain.Row {
	erased := make([]domain.Row, len(rows))
	for i, row := range rows {
		erased[i] = row
	}
	return erased
}

// Detail returns what the screen shows about one of its rows, without the warnings about stale figures.
func (r *Resource) Detail(ctx context.Context, row domain.Row) (ui.Detail, error) {
	detail, err := r.detail(ctx, row)
	if err != nil {
		return detail, err
	}
	addition := r.session.additionOf(r.session.ProviderOf(row.Base().Account), r.Name)
	added, err := addition.factsFor(ctx, row)
	end := len(detail.Facts)
	if end > 0 && detail.Facts[end-1].Label == "Id" { // it stays last, where a small pane cuts it off first
		end--
	}
	detail.Facts = slices.Concat(addition.warningsFor(row), slices.Insert(detail.Facts, end, added...))
	return detail, err
}

// KeyOf returns a row's identity on screen, as a ui.Jump takes it.
func KeyOf(row domain.Row) string { return strconv.FormatInt(row.Base().Seq, 10) }

// seqOf is the reverse of KeyOf. No key gives 0, which no row has.
func seqOf(key string) int64 {
	seq, _ := strconv.ParseInt(key, 10, 64)
	return seq
}

// JumpToRow goes to a row by its id or, if that has not been read, to a filter for it.
func JumpToRow[T domain.Row](
	ctx context.Context,
	s *Session,
	screen string,
	table *store.Table[T],
	account, id string,
) (ui.Step, error) {
	row, err := table.Find(ctx, s.Store, account, id)
	if row.Base().ID == "" {
		return ui.Jump{Screen: screen, Filter: id}, err
	}
	return ui.Jump{Screen: screen, Key: KeyOf(row)}, err
}
