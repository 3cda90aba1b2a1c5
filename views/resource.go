package views

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// resource declares one screen, which is also one listing command and the commands of its actions.
type resource[T domain.Row] struct {
	*session
	name, title, help string
	rows              source[T]
	topic             domain.Topic    // what to read again before a command acts on a row
	statuses          []domain.Status // those that its rows are known to have; a service may send others
	columns           []column[T]
	detail            func(ctx context.Context, row T) (ui.Detail, error)
	empty             func(ctx context.Context) (facts, error)
	actions           []action[T]

	presets  []string
	scope    func(q *store.Query) // narrows the screen, but not the listing
	panels   func(ctx context.Context) ([]ui.Panel, error)
	open     func(row T) ui.Jump
	tail     bool
	unlisted bool // it has no listing command
	timeless bool // its rows are Bursar's own, and so never stale
}

// anyResource is a resource, whatever its rows.
type anyResource interface {
	screen() ui.Screen
	listing() (Listing, bool)
	commands() []Command
}

// source is where rows come from: a table of the store, or something computed from them.
type source[T any] interface {
	Window(ctx context.Context, r store.Reader, q store.Query, at store.Position) (store.Window[T], error)
	Count(ctx context.Context, r store.Reader, q store.Query, limit int) (int, error)
	Stream(ctx context.Context, r store.Reader, q store.Query) iter.Seq2[T, error]
	Filters() []string
}

// countLimit is where counting stops, so that a long history opens as fast as a short one.
const countLimit = 10000

func keyOf[T domain.Row](row T) string { return strconv.FormatInt(row.Base().Seq, 10) }

func seqOf(key string) int64 {
	seq, _ := strconv.ParseInt(key, 10, 64) // no key is no row
	return seq
}

func (r resource[T]) screen() ui.Screen {
	columns := r.shown()
	draw := func(row domain.Row) []ui.Line {
		cells := make([]ui.Line, len(columns))
		for i, c := range columns {
			cells[i] = c.cell(row.(T))
		}
		return cells
	}
	list := ui.List[*shownRow]{
		Name: r.name, Title: r.title, Help: r.help, Presets: r.presets, Filters: r.rows.Filters(), Tail: r.tail,
		Key: keyOf[*shownRow], Copy: func(row *shownRow) string { return row.Base().ID }, Load: r.load, Detail: r.describe,
		Cells: func(row *shownRow) []ui.Line { return r.cellsOf(row, draw) },
	}
	if r.open != nil {
		list.Open = func(row *shownRow) ui.Jump { return r.open(row.Row.(T)) }
	}
	for _, c := range columns {
		if c.title == accountTitle && r.twinAccounts() {
			c.drop = 0
		}
		list.Columns = append(list.Columns, ui.Column{
			Title: c.title, Align: c.align, Max: c.max, Flex: c.flex, Drop: c.drop, Sort: string(c.sort), Falling: c.sort == store.Size,
		})
	}
	for _, a := range r.actions {
		if len(a.services) == 0 || len(r.accountsOn(a.services...)) > 0 {
			list.Actions = append(list.Actions, r.bind(a))
		}
	}
	return list
}

// shown returns the table's columns, after one that marks rows whose figures may be out of date.
func (r resource[T]) shown() []column[T] {
	columns := slices.DeleteFunc(slices.Clone(r.columns), func(c column[T]) bool { return c.cell == nil })
	if r.timeless {
		return columns
	}
	return slices.Insert(columns, 0, column[T]{cell: func(row T) ui.Line {
		if r.stale(row.Base()) {
			return ui.Toned(theme.Warn, "▲")
		}
		return nil
	}})
}

func (r resource[T]) window(ctx context.Context, asked ui.Query) (page ui.Page[*shownRow], err error) {
	q := store.Query{Text: asked.Filter, Sort: store.Field(asked.Sort), Reverse: asked.Reverse}
	for _, key := range asked.Only {
		q.Seqs = append(q.Seqs, seqOf(key))
	}
	if r.scope != nil {
		r.scope(&q)
	}
	w, err := r.rows.Window(ctx, r.Store, q, store.Position{Seq: seqOf(asked.Anchor), End: asked.End, Reach: asked.Reach})
	page = ui.Page[*shownRow]{Rows: make([]*shownRow, len(w.Rows)), Index: w.Index, AtStart: w.AtStart, AtEnd: w.AtEnd, Total: len(w.Rows)}
	for i, row := range w.Rows {
		page.Rows[i] = &shownRow{Row: row, serial: r.rowsRead.Add(1)}
	}
	if err != nil || w.AtStart && w.AtEnd {
		return page, err
	}
	count := func() (int, error) { return r.rows.Count(ctx, r.Store, q, countLimit) }
	page.Total, err = share(ctx, &r.reads, r.Store.Version(), fmt.Sprintf("count %s %q %q", r.name, asked.Filter, asked.Only), count)
	page.More = page.Total == countLimit
	return page, err
}

func (r resource[T]) load(ctx context.Context, asked ui.Query) (page ui.Page[*shownRow], err error) {
	if _, err := r.look(ctx); err != nil {
		return page, err
	}
	window := func() (ui.Page[*shownRow], error) { return r.window(ctx, asked) }
	if _, stored := r.rows.(*store.Table[T]); stored {
		page, err = share(ctx, &r.reads, r.Store.Version(), fmt.Sprintf("%s %#v", r.name, asked), window)
	} else {
		page, err = window() // computed rows change with the clock too
	}
	if err != nil {
		return page, err
	}
	if !r.tail && !r.timeless { // a log shows the past, which reading again would not change
		_ = r.favour(ctx, page.Rows, page.Index) // a store that cannot be written can still be shown
	}
	if len(page.Rows) == 0 && asked.Filter == "" {
		if page.Empty, err = r.empty(ctx); err != nil {
			return page, err
		}
		page.Empty = slices.Concat(r.asideProblems(), page.Empty)
	}
	if r.panels != nil {
		page.Panels, err = r.panels(ctx)
	}
	return page, err
}

// describe shares a detail among the sessions that have the row under their cursors in the same second.
func (r resource[T]) describe(ctx context.Context, row *shownRow) (ui.Detail, error) {
	actor := r.clerk.Actor
	key := fmt.Sprint("detail ", r.name, row.serial, r.Store.Now().Unix(), actor.Role, actor.IsLocal())
	return share(ctx, &r.reads, r.Store.Version(), key, func() (ui.Detail, error) {
		detail, err := r.detail(ctx, row.Row.(T))
		if !r.timeless {
			detail.Facts = slices.Concat(r.staleness(row.Base()), r.asideProblems(), detail.Facts)
		}
		return detail, err
	})
}

func (r resource[T]) stale(row domain.Record) bool {
	return !r.timeless && r.seen().account(row.Account).IncludingTopic(r.topic).StaleFor(row.Agent)
}

// asideProblems reports failures that mark no account, because they concern this screen alone.
func (r resource[T]) asideProblems() (f facts) {
	for _, h := range r.seen().health {
		for _, p := range h.OptionalProblems {
			if p.Topic == r.topic {
				f.warn("This list could not be read from %s: %s", h.Name, p.Message)
			}
		}
	}
	return f
}

// staleness says, if it is so, that a row's figures may be out of date.
func (s *session) staleness(row domain.Record) (f facts) {
	if !s.seen().stale(row) {
		return nil
	}
	h := s.seen().account(row.Account)
	if h.ReadAt.IsZero() {
		f.warn("%s has not been read yet.", h.Name)
	} else {
		f.warn("May be out of date: %s is %s, with figures up to %s old.", h.Name, h.State(), insight.Span(s.Store.Now().Sub(h.ReadAt)))
	}
	return f
}

func (s *session) accountsOn(services ...domain.Service) (names []string) {
	for _, account := range s.Store.Accounts() {
		if slices.Contains(services, account.Service) {
			names = append(names, account.Name)
		}
	}
	return names
}

// nothingYet is an empty state. If no account of the services can fill the screen, it says that instead.
func (s *session) nothingYet(headline, advice string, services ...domain.Service) func(context.Context) (facts, error) {
	return func(context.Context) (f facts, err error) {
		f.say(theme.Strong, "%s", headline)
		f.gap()
		names := s.accountsOn(services...)
		if len(services) > 0 && len(names) == 0 {
			f.say(theme.Plain, "They come from %s, and the config has no such account. Add an [[account]] with service = %q.", titleOf(services[0]), services[0])
			return f, nil
		}
		f.say(theme.Plain, "%s", advice)
		for _, name := range names {
			if state := s.seen().account(name).State(); state != domain.Fresh {
				f.gap()
				f.warn("%s is %s, so there may be more than this shows. Press ! for the accounts.", name, state)
			}
		}
		return f, nil
	}
}
