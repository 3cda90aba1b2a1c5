package views

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/ui"
)

// Format is how a listing is printed.
type Format int

// The formats.
const (
	Table Format = iota
	JSON
	CSV
)

// Listing is a screen as the command line prints it.
type Listing struct {
	Name, Help string
	Service    domain.Service // if set, the only one that it needs to have read
	Topic      domain.Topic
	Statuses   []string
	// ReadStatuses returns the statuses that the words stand for, and refuses a word that is none.
	ReadStatuses func(ctx context.Context, words []string) ([]domain.Status, error)
	// Print streams the rows, so its memory does not grow with their number.
	Print func(ctx context.Context, w io.Writer, q store.Query, format Format) (rows int, err error)
}

// Listings returns the screens that can be printed.
func (s *session) Listings() (all []Listing) {
	printing := *s
	printing.printed = true
	for i, r := range printing.resources() {
		if listing, ok := r.listing(); ok {
			if i >= tabs {
				listing.Service, _ = topicNamed(listing.Topic)
			}
			all = append(all, listing)
		}
	}
	return all
}

func (r resource[T]) listing() (Listing, bool) {
	return Listing{Name: r.name, Help: r.help, Topic: r.topic, Statuses: r.statusWords(), ReadStatuses: r.readStatuses, Print: r.print}, !r.unlisted
}

// readStatuses keeps a slip of the finger from reading as an empty list, which a script would believe.
func (r resource[T]) readStatuses(ctx context.Context, words []string) (all []domain.Status, err error) {
	if _, err := r.look(ctx); err != nil {
		return nil, err
	}
	for _, word := range words {
		word = strings.TrimSpace(word)
		meant := []domain.Status{domain.Status(word), domain.Status(strings.ToLower(word)), domain.Status(strings.ToLower(word) + "_gate")}
		if all = append(all, meant...); slices.ContainsFunc(meant, func(status domain.Status) bool { return slices.Contains(r.statuses, status) }) {
			continue
		}
		if stored, err := r.rows.Count(ctx, r.Store, store.Query{Statuses: meant}, 1); err != nil || stored == 0 {
			return nil, cmp.Or(err, usage("nothing in %s has the status %.40q; the usual ones are %s", r.name, word, strings.Join(r.statusWords(), ", ")))
		}
	}
	return all, nil
}

func (r resource[T]) print(ctx context.Context, w io.Writer, q store.Query, format Format) (count int, err error) {
	if _, err := r.look(ctx); err != nil {
		return 0, err
	}
	var readErr error
	rows := func(yield func(T) bool) {
		for row, err := range r.rows.Stream(ctx, r.Store, q) {
			if readErr = err; err != nil || !yield(row) {
				return
			}
			count++
		}
	}
	out := bufio.NewWriter(w) // keeps its first error for Flush
	switch format {
	case JSON:
		r.printJSON(out, rows)
		if readErr == nil { // an array that is cut short must not parse
			fmt.Fprintln(out, "]")
		}
	case CSV:
		r.printCSV(out, rows)
	default:
		r.printTable(out, rows)
	}
	return count, cmp.Or(readErr, out.Flush())
}

// exported returns the fields that every row has, and then the resource's own.
func (r resource[T]) exported() []column[T] {
	base := func(key string, of func(domain.Record) value) column[T] {
		return field(key, func(row T) value { return of(row.Base()) })
	}
	return append([]column[T]{
		base("account", func(b domain.Record) value { return words(b.Account) }),
		base("id", func(b domain.Record) value { return words(b.ID) }),
		base("agent", func(b domain.Record) value { return words(b.Agent) }),
		base("status", func(b domain.Record) value { return words(string(b.Status)) }),
		base("amount", func(b domain.Record) value { return number(b.Amount) }),
		base("unit", func(b domain.Record) value { return words(string(b.Unit)) }),
		base("kind", func(b domain.Record) value { return words(string(b.Kind)) }),
		base("description", func(b domain.Record) value { return words(b.Description) }),
		base("at", func(b domain.Record) value { return r.instant(b.At) }),
		base("stale", func(b domain.Record) value { return flag(r.stale(b)) }),
		base("builtin", func(b domain.Record) value { return flag(r.builtin(b.Account)) }),
	}, slices.DeleteFunc(slices.Clone(r.columns), func(c column[T]) bool { return c.key == "" })...)
}

func (r resource[T]) printJSON(out *bufio.Writer, rows iter.Seq[T]) {
	fields, line := r.exported(), []byte("[\n  ")
	empty := true
	for row := range rows {
		for i, f := range fields {
			line = append(append(append(line, "{,"[min(i, 1)], '"'), f.key...), `":`...)
			line = f.value(row).appendJSON(line)
		}
		if _, err := out.Write(append(line, '}')); err != nil {
			return
		}
		line, empty = append(line[:0], ",\n  "...), false
	}
	if empty {
		fmt.Fprint(out, "[")
	} else {
		fmt.Fprintln(out)
	}
}

func (r resource[T]) printCSV(out io.Writer, rows iter.Seq[T]) {
	fields, table := r.exported(), csv.NewWriter(out)
	defer table.Flush()
	cells := make([]string, len(fields))
	for i, f := range fields {
		cells[i] = f.key
	}
	if table.Write(cells) != nil {
		return
	}
	for row := range rows {
		for i, f := range fields {
			cells[i] = f.value(row).cell()
		}
		if table.Write(cells) != nil {
			return
		}
	}
}

const (
	tableBatch = 1000 // rows that are measured together
	widestText = 60
)

// printTable prints the screen's columns, led by the id that the action commands take.
func (r resource[T]) printTable(out io.Writer, rows iter.Seq[T]) {
	columns := slices.DeleteFunc(r.shown(), func(c column[T]) bool { return c.title == "ID" })
	columns = slices.Insert(columns, 0, column[T]{title: "ID", cell: func(row T) ui.Line { return ui.Text(row.Base().ID) }})
	widths, headed := make([]int, len(columns)), false
	var batch [][]ui.Line
	flush := func() (err error) {
		if !headed && len(batch) > 0 {
			headings := make([]ui.Line, len(columns))
			for i, c := range columns {
				headings[i] = ui.Text(c.title)
			}
			batch, headed = slices.Insert(batch, 0, headings), true
		}
		for _, cells := range batch {
			var line strings.Builder
			for i, cell := range cells {
				if widths[i] > 0 && columns[i].align != ui.Left {
					line.WriteString(strings.Repeat(" ", widths[i]-cell.Width()) + cell.String() + "  ")
				} else if widths[i] > 0 {
					line.WriteString(cell.Fit(widths[i]).String() + "  ")
				}
			}
			_, err = fmt.Fprintln(out, strings.TrimRight(line.String(), " "))
		}
		batch = batch[:0]
		return err
	}
	for row := range rows {
		cells := make([]ui.Line, len(columns))
		for i, c := range columns {
			cells[i] = c.cell(row)
			width := cells[i].Width()
			if c.flex {
				width = min(width, widestText)
			}
			if width > 0 {
				widths[i] = max(widths[i], width, len(c.title))
			}
		}
		if batch = append(batch, cells); len(batch) == tableBatch && flush() != nil {
			return
		}
	}
	_ = flush() // the caller's Flush reports it
}

func (r resource[T]) statusWords() (words []string) {
	for _, status := range r.statuses {
		words = append(words, string(status))
	}
	return words
}
