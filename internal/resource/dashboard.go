package resource

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/poll"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/internal/store/querycache"
	"bursar/ui"
)

// nearCursor is how many rows on each side of the cursor count as being on screen.
const nearCursor = 20

type page = ui.Page[domain.Row]

// Screen returns the resource as the dashboard shows it.
func (r *Resource) Screen() ui.Screen {
	s := r.session
	columns := r.tableColumns()
	list := ui.List[domain.Row]{
		Name:    r.Name,
		Title:   r.Title,
		Help:    r.Help,
		Presets: r.options.Presets,
		Filters: r.rows.filters(),
		Tail:    r.options.Tail,
		Key:     KeyOf,
		Copy:    func(row domain.Row) string { return row.Base().ID },
		Load:    r.load,
		Detail:  r.detailWithWarnings,
		Open:    r.open,
		Cells: func(row domain.Row) []ui.Line {
			cells := make([]ui.Line, len(columns))
			for i, column := range columns {
				cells[i] = column.Cell(row)
			}
			return cells
		},
	}
	for _, column := range columns {
		if column.Title == accountTitle && s.hasServiceWithSeveralAccounts() {
			column.Drop = 0 // an id may be in two accounts, and only this column tells those rows apart
		}
		list.Columns = append(list.Columns, ui.Column{
			Title:   column.Title,
			Align:   column.Align,
			Max:     column.Max,
			Flex:    column.Flex,
			Drop:    column.Drop,
			Sort:    string(column.Sort),
			Falling: column.Sort == store.Size,
		})
	}
	for _, action := range groupByKey(s, r.actions) {
		hasAccount := action.Needs == nil || action.WholeAgent || len(s.Accounts.That(action.Needs)) > 0
		if hasAccount && !action.CommandOnly {
			list.Actions = append(list.Actions, s.onDashboard(action))
		}
	}
	return list
}

func (s *Session) hasServiceWithSeveralAccounts() bool {
	configured := slices.DeleteFunc(slices.Clone(s.Accounts), func(a *provider.Account) bool { return a.Implicit })
	return slices.ContainsFunc(configured, func(account *provider.Account) bool {
		return len(configured.That(account.Provider.Is)) > 1
	})
}

// tableColumns returns the columns that are shown, after one that marks rows whose figures may be out of date.
func (r *Resource) tableColumns() []Column[domain.Row] {
	var columns []Column[domain.Row]
	if !r.options.NeverStale {
		columns = append(columns, Column[domain.Row]{Cell: r.staleMark})
	}
	for _, column := range r.columns {
		if column.Cell != nil {
			columns = append(columns, column)
		}
	}
	return columns
}

// refresh reads what the cells go by.
func (r *Resource) refresh(ctx context.Context) error {
	if _, err := r.session.Monitor.ReadSnapshot(ctx); err != nil {
		return err
	}
	if r.options.BeforeLoad == nil {
		return nil
	}
	return r.options.BeforeLoad(ctx)
}

// load reads a page of the screen. It writes nothing.
func (r *Resource) load(ctx context.Context, asked ui.Query) (loaded page, err error) {
	if err := r.refresh(ctx); err != nil {
		return page{}, err
	}
	if r.rows.cacheable {
		key := fmt.Sprintf("page %s %#v", r.Name, asked)
		loaded, err = querycache.Get(ctx, r.session.Monitor.Cache, key, func(ctx context.Context) (page, error) {
			return r.readPage(ctx, asked)
		})
	} else {
		loaded, err = r.readPage(ctx, asked)
	}
	if err != nil {
		return loaded, err
	}

	if !r.options.Tail && !r.options.NeverStale { // a log shows the past, which reading again would not change
		r.session.reportOnScreen(loaded)
	}
	if len(loaded.Rows) == 0 && asked.Filter == "" {
		advice, err := r.options.Empty(ctx)
		if err != nil {
			return loaded, err
		}
		loaded.Empty = slices.Concat(r.ownProblems(), advice)
	}
	if r.options.Panels != nil {
		loaded.Panels, err = r.options.Panels(ctx)
	}
	return loaded, err
}

// readPage reads the rows around the cursor, and counts the list if it goes beyond them.
func (r *Resource) readPage(ctx context.Context, asked ui.Query) (page, error) {
	query := store.Query{Text: asked.Filter, Sort: store.Field(asked.Sort), Reverse: asked.Reverse}
	for _, key := range asked.Only {
		query.Seqs = append(query.Seqs, seqOf(key))
	}
	if r.options.Narrow != nil {
		r.options.Narrow(&query)
	}
	w, err := r.rows.window(ctx, query, store.Position{Seq: seqOf(asked.Anchor), End: asked.End, Reach: asked.Reach})
	read := page{Rows: w.Rows, Index: w.Index, AtStart: w.AtStart, AtEnd: w.AtEnd, Total: len(w.Rows)}
	if err != nil || w.AtStart && w.AtEnd {
		return read, err
	}

	// The count is cached apart from the page, since it stays the same while someone scrolls.
	key := fmt.Sprintf("count %s %q %q", r.Name, asked.Filter, asked.Only)
	read.Total, err = querycache.Get(ctx, r.session.Monitor.Cache, key, func(ctx context.Context) (int, error) {
		return r.rows.count(ctx, query, insight.CountLimit)
	})
	read.More = read.Total == insight.CountLimit
	return read, err
}

// reportOnScreen tells the poller which agents are near the cursor.
func (s *Session) reportOnScreen(shown page) {
	snapshot := s.Snapshot()
	var agents []poll.ShownAgent
	for _, row := range shown.Rows[max(shown.Index-nearCursor, 0):min(shown.Index+nearCursor, len(shown.Rows))] {
		record := row.Base()
		if record.Agent == "" || record.Account == domain.AllAccounts || s.SellsModelCalls(record.Account) {
			continue
		}
		agents = append(agents, poll.ShownAgent{
			Account: snapshot.Account(record.Account),
			ID:      record.Agent,
			ReadAt:  snapshot.Wallet(record.Account, record.Agent).At,
		})
	}
	s.Prioritizer.OnScreen(agents)
}

func (r *Resource) detailWithWarnings(ctx context.Context, row domain.Row) (ui.Detail, error) {
	detail, err := r.Detail(ctx, row)
	if !r.options.NeverStale {
		detail.Facts = slices.Concat(r.session.StaleWarning(row.Base()), r.ownProblems(), detail.Facts)
	}
	return detail, err
}

// groupByKey puts actions that share a key next to each other, in the order of their names. The dashboard offers
// them in that order when the key is pressed.
func groupByKey(s *Session, actions []AnyAction) []AnyAction {
	place := map[string]int{}
	for i, action := range actions {
		place[action.Name] = i
		if key := s.Key(action.Name); key != "" {
			place[action.Name] = slices.IndexFunc(actions, func(a AnyAction) bool { return s.Key(a.Name) == key })
		}
	}
	return slices.SortedFunc(slices.Values(actions), func(a, b AnyAction) int {
		return cmp.Or(cmp.Compare(place[a.Name], place[b.Name]), cmp.Compare(a.Name, b.Name))
	})
}
