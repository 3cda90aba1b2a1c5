package resource

import (
	"fmt"
	"time"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// These put values into words by the session's clock, time zone and accounts. What needs none of those is in
// package display.

// Since returns how long ago a time was, as in "3h".
func (s *Session) Since(t time.Time) string { return insight.Span(s.Store.Now().Sub(t)) }

// Age is a time in a table.
func (s *Session) Age(t time.Time) ui.Line {
	switch {
	case t.IsZero():
		return ui.Toned(theme.Muted, "?")
	case s.Printing:
		return ui.Text(t.In(s.Location).Format(time.DateTime))
	}
	return ui.Toned(theme.Muted, s.Since(t))
}

// Moment is a time in a detail. It is empty for the zero time.
func (s *Session) Moment(t time.Time) ui.Line {
	if t.IsZero() {
		return nil
	}
	relative := s.Since(t) + " ago"
	if ahead := t.Sub(s.Store.Now()); ahead > time.Second {
		relative = "in " + insight.Span(ahead)
	}
	return ui.Text(t.In(s.Location).Format("2006-01-02 15:04:05 MST")).Add(theme.Muted, " · "+relative)
}

// Time is a time in JSON and CSV.
func (s *Session) Time(t time.Time) export.Value { return export.Time(t, s.Location) }

// Worth names an amount, with its dollars if it is credits that stand for real money.
func (s *Session) Worth(account string, amount domain.Amount, unit domain.Unit) string {
	if !s.isRealCredits(account, amount, unit) {
		return amount.In(unit)
	}
	return fmt.Sprintf("%s (%s)", amount.In(unit), amount.Dollars().Figure(domain.USD))
}

func (s *Session) dollars(row domain.Record) ui.Line {
	if !s.isRealCredits(row.Account, row.Amount, row.Unit) {
		return nil
	}
	return ui.Toned(theme.Muted, display.InTable(row.Amount.Dollars(), domain.USD))
}

func (s *Session) isRealCredits(account string, amount domain.Amount, unit domain.Unit) bool {
	return unit == domain.Credits && amount.Known() && !s.IsBuiltin(account)
}

// AccountFact names an account and its service.
func (s *Session) AccountFact(name string) ui.Fact {
	service := " · " + s.ProviderOf(name).Title
	switch {
	case s.IsBuiltin(name) && s.SellsModelCalls(name):
		service += ", not real"
	case s.IsBuiltin(name):
		service += ", built-in"
	}
	return ui.Fact{Label: "Account", Value: ui.Text(name).Add(theme.Muted, service)}
}
