package parts

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// Decision is one verb as it is applied to one or several marked rows.
type Decision[T domain.Row] struct {
	Past   string         // what was done, as in "Approved"
	Noun   string         // what a row is, as in "request"
	Name   func(T) string // says which row
	Decide func(ctx context.Context, row T) (domain.JournalEntry, error)
}

// ApplyTo decides the rows one by one. A failure stops nothing, and each is reported.
func (d Decision[T]) ApplyTo(ctx context.Context, rows []T) (ui.Step, error) {
	var results outcomes
	for _, row := range rows {
		entry, err := d.Decide(ctx, row)
		switch {
		case err != nil:
			results.failures = append(results.failures, err)
		case entry.Status == domain.Signed:
			results.signed = append(results.signed, d.Name(row))
		default:
			results.done = append(results.done, d.Name(row))
		}
	}
	return results.report(d.Past, d.Noun)
}

// outcomes is how the rows of one decision ended.
type outcomes struct {
	done     []string
	signed   []string
	failures []error
}

func (o outcomes) report(past, noun string) (ui.Step, error) {
	nameOrCount := func(names []string) string {
		if len(names) == 1 {
			return names[0]
		}
		return wording.Plural(len(names), noun)
	}
	var sentences []string
	if len(o.done) > 0 {
		sentences = append(sentences, past+" "+nameOrCount(o.done))
	}
	if len(o.signed) > 0 {
		sentences = append(sentences, "Signed "+nameOrCount(o.signed)+"; nothing is sent until a second person agrees")
	}
	if len(o.failures) == 0 {
		return ui.Toast(strings.Join(sentences, ". ")), nil
	}

	errs := o.failures
	if total := len(o.done) + len(o.signed) + len(o.failures); total > 1 {
		sentences = slices.Insert(sentences, 0, fmt.Sprintf("%d of %d did not go through", len(o.failures), total))
		errs = slices.Insert(errs, 0, errors.New(strings.Join(sentences, ". ")))
	}
	return nil, errors.Join(errs...)
}

// TotalFacts sums rows, keeping real money and built-in credits apart.
func TotalFacts[T domain.Row](s *resource.Session, rows []T) (f display.Facts) {
	for _, builtin := range []bool{false, true} {
		var (
			sum         insight.Total
			account     string       // any of those that are summed
			unit        = domain.USD // unless some are in credits
			hasEstimate bool
		)
		for _, row := range rows {
			if record := row.Base(); s.IsBuiltin(record.Account) == builtin {
				sum.Add(record.Credits())
				account = record.Account
				hasEstimate = hasEstimate || record.Kind == domain.KindModelCall
				if record.Unit != domain.USD {
					unit = domain.Credits
				}
			}
		}
		if account == "" {
			continue
		}
		line := ui.Toned(theme.Strong, s.Worth(account, sum.Amount.CreditsAs(unit), unit))
		if builtin {
			line = line.Add(theme.Muted, " · built-in")
		}
		if hasEstimate {
			line = line.Add(theme.Warn, " · partly estimated")
		}
		if sum.Unsure {
			line = line.Add(theme.Warn, " ▲ plus amounts that are not known")
		}
		f.Line("Total", line)
	}
	return f
}

// ItemFacts lists the rows of a bulk decision, one to a line, with their amounts aligned.
func ItemFacts[T domain.Row](rows []T, label func(T) string) (f display.Facts) {
	widest := 0
	for _, row := range rows {
		widest = max(widest, len(row.Base().Amount.Figure(row.Base().Unit)))
	}
	for _, row := range rows {
		record := row.Base()
		figure := ui.Text(fmt.Sprintf("%*s  ", widest, record.Amount.Figure(record.Unit)))
		f.Add(ui.Fact{
			Label:   ShortID(record.ID),
			Value:   slices.Concat(figure, display.Name(record)).Add(theme.Muted, " · "+label(row)),
			Outside: true,
		})
	}
	return f
}

// ShortID cuts an id to the width of a label.
func ShortID(id string) string {
	const widest = 12
	return ui.Text(id).Fit(min(len(id), widest)).String()
}
