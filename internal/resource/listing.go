package resource

import (
	"context"
	"io"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/ui"
)

// Listing is a screen as the command line prints it.
type Listing struct {
	Name string
	Help string
	// Service and Topic are set for a screen that is one service's alone. Only that need be read for it.
	Service  domain.Service
	Topic    domain.Topic
	Statuses []string
	// StoreOnly is set if no service need be read for it.
	StoreOnly bool
	// From picks the accounts whose rows it may show, and which are therefore read for it.
	From provider.Capability
	// ReadStatuses returns the statuses that the words stand for, and refuses a word that is none.
	ReadStatuses func(ctx context.Context, words []string) ([]domain.Status, error)
	// Print streams the rows, so its memory does not grow with their number.
	Print func(ctx context.Context, w io.Writer, query store.Query, format export.Format) (rows int, err error)
}

// Listings returns the listings of those resources that have one. Their session should be ForPrinting.
func Listings(resources []*Resource) []Listing {
	var listings []Listing
	for _, r := range resources {
		if r.options.Unlisted {
			continue
		}
		listing := Listing{
			Name:         r.Name,
			Help:         r.Help,
			Topic:        r.ownTopic(),
			Statuses:     r.statusWords(),
			StoreOnly:    r.options.StoreOnly,
			From:         r.listFrom(),
			ReadStatuses: r.readStatuses,
			Print:        r.Print,
		}
		if r.owner != nil {
			listing.Service = r.owner.Service
		}
		listings = append(listings, listing)
	}
	return listings
}

func (r *Resource) listFrom() provider.Capability {
	switch {
	case r.options.ListFrom != nil:
		return r.options.ListFrom
	case r.owner != nil:
		return func(p *provider.Provider) bool { return p.Service == r.owner.Service }
	case len(r.options.Feeds) > 0:
		return provider.Supplies(r.options.Feeds...)
	}
	return provider.CanSpend
}

func (r *Resource) statusWords() []string {
	var words []string
	for _, status := range r.options.Statuses {
		words = append(words, string(status))
	}
	return words
}

// readStatuses takes a status that the screen knows or that some row has. Any other would give an empty list,
// which a script would believe.
func (r *Resource) readStatuses(ctx context.Context, words []string) ([]domain.Status, error) {
	if _, err := r.session.Monitor.ReadSnapshot(ctx); err != nil {
		return nil, err
	}
	isKnown := func(status domain.Status) bool { return slices.Contains(r.options.Statuses, status) }
	var all []domain.Status
	for _, word := range words {
		word = strings.TrimSpace(word)
		lower := domain.Status(strings.ToLower(word))
		meant := []domain.Status{domain.Status(word), lower, lower + "_gate"} // the screen says "hard" for hard_gate
		all = append(all, meant...)
		if slices.ContainsFunc(meant, isKnown) {
			continue
		}
		stored, err := r.rows.count(ctx, store.Query{Statuses: meant}, 1)
		if err != nil {
			return nil, err
		}
		if stored == 0 {
			return nil, Usage("nothing in %s has the status %.40q; the usual ones are %s",
				r.Name, word, strings.Join(r.statusWords(), ", "))
		}
	}
	return all, nil
}

// Print writes the rows that a query picks, and returns how many there were.
func (r *Resource) Print(ctx context.Context, w io.Writer, query store.Query, format export.Format) (int, error) {
	if err := r.refresh(ctx); err != nil {
		return 0, err
	}
	rows := r.rows.stream(ctx, query)
	switch format {
	case export.JSON:
		return export.WriteJSON(w, r.exportedFields(), rows)
	case export.CSV:
		return export.WriteCSV(w, r.exportedFields(), rows)
	}
	return export.WriteTable(w, r.printedColumns(), rows)
}

// exportedFields returns the fields that every row has, and then the resource's own.
func (r *Resource) exportedFields() []export.Field {
	s := r.session
	fields := []export.Field{
		recordField("account", func(row domain.Record) export.Value { return export.Text(row.Account) }),
		recordField("id", func(row domain.Record) export.Value { return export.Text(row.ID) }),
		recordField("agent", func(row domain.Record) export.Value { return export.Text(row.Agent) }),
		recordField("status", func(row domain.Record) export.Value { return export.Text(row.Status) }),
		recordField("amount", func(row domain.Record) export.Value { return export.Number(row.Amount) }),
		recordField("unit", func(row domain.Record) export.Value { return export.Text(row.Unit) }),
		recordField("kind", func(row domain.Record) export.Value { return export.Text(row.Kind) }),
		recordField("description", func(row domain.Record) export.Value { return export.Text(row.Description) }),
		recordField("at", func(row domain.Record) export.Value { return s.Time(row.At) }),
		recordField("stale", func(row domain.Record) export.Value { return export.Bool(r.isStale(row)) }),
		recordField("builtin", func(row domain.Record) export.Value { return export.Bool(s.IsBuiltin(row.Account)) }),
	}
	for _, column := range r.columns {
		if column.Key != "" {
			fields = append(fields, export.Field{Key: column.Key, Value: column.Value})
		}
	}
	return fields
}

func recordField(key string, value func(domain.Record) export.Value) export.Field {
	return export.Field{Key: key, Value: func(row domain.Row) export.Value { return value(row.Base()) }}
}

// printedColumns returns the screen's columns, led by the whole id, which the action commands take.
func (r *Resource) printedColumns() []export.Column {
	columns := []export.Column{{Title: "ID", Cell: func(row domain.Row) ui.Line { return ui.Text(row.Base().ID) }}}
	for _, column := range r.tableColumns() {
		if column.Title != "ID" {
			columns = append(columns, export.Column{
				Title:      column.Title,
				AlignRight: column.Align != ui.Left,
				FreeText:   column.Flex,
				Cell:       column.Cell,
			})
		}
	}
	return columns
}
