package views

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/theme"
	"bursar/ui"
)

// decideEach takes rows through the desk one by one. A failure stops nothing, and each is reported.
// past is what was done, as in "Approved"; name says which row.
func decideEach[T any](rows []T, past, noun string, name func(T) string, decide func(T) (domain.JournalEntry, error)) (ui.Step, error) {
	var (
		failures     []error
		done, signed []T
	)
	for _, row := range rows {
		switch action, err := decide(row); {
		case err != nil:
			failures = append(failures, err)
		case action.Status == domain.Signed:
			signed = append(signed, row)
		default:
			done = append(done, row)
		}
	}
	which := func(rows []T) string {
		if len(rows) == 1 {
			return name(rows[0])
		}
		return plural(len(rows), noun)
	}
	var said []string
	if len(done) > 0 {
		said = append(said, past+" "+which(done))
	}
	if len(signed) > 0 {
		said = append(said, "Signed "+which(signed)+"; nothing is sent until a second person agrees")
	}
	if len(failures) == 0 {
		return ui.Toast(strings.Join(said, ". ")), nil
	}
	if len(rows) > 1 {
		summary := append([]string{fmt.Sprintf("%d of %d did not go through", len(failures), len(rows))}, said...)
		failures = slices.Insert(failures, 0, errors.New(strings.Join(summary, ". ")))
	}
	return nil, errors.Join(failures...)
}

// totalFacts sums rows, keeping real money and built-in credits apart.
func totalFacts[T domain.Row](s *session, rows []T) (f facts) {
	for _, builtin := range []bool{false, true} {
		var (
			sum     total
			account string
		)
		for _, row := range rows {
			if r := row.Base(); s.builtin(r.Account) == builtin {
				sum.add(r.Amount)
				account = r.Account
			}
		}
		if account == "" {
			continue
		}
		line := ui.Toned(theme.Strong, s.worth(account, sum.amount, domain.Credits))
		if builtin {
			line = line.Add(theme.Muted, " · built-in")
		}
		if sum.unsure {
			line = line.Add(theme.Warn, " ▲ plus amounts that are not known")
		}
		f.line("Total", line)
	}
	return f
}

// itemFacts lists the rows of a bulk decision, one to a line, with their amounts aligned.
func itemFacts[T domain.Row](rows []T, label func(T) string) (f facts) {
	widest := 0
	for _, row := range rows {
		widest = max(widest, credits(row.Base().Amount).Width())
	}
	for _, row := range rows {
		r := row.Base()
		figure := ui.Text(fmt.Sprintf("%*s  ", widest, r.Amount.Figure(r.Unit)))
		f.add(ui.Fact{Label: ui.Text(r.ID).Fit(min(len(r.ID), 12)).String(), Value: slices.Concat(figure, who(r)).Add(theme.Muted, " · "+label(row)), Outside: true})
	}
	return f
}
