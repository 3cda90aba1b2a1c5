package resource

import (
	"fmt"
	"time"

	"bursar/internal/domain"
	"bursar/internal/typed"
	"bursar/ui"
)

// Input is what an action was given, by a form or by a command.
type Input[T domain.Row] struct {
	Rows    []T
	Account string
	Values  ui.Values
	// Given has the arguments and flags that a command was given. It is nil on the dashboard.
	Given ui.Values
	// Warn tells whoever typed the values how an ambiguous one is read. It may be nil.
	Warn func(text string)
}

// AnyInput is the Input of an AnyAction.
type AnyInput = Input[domain.Row]

// Row returns the only row of an action that is not Bulk.
func (in Input[T]) Row() T { return in.Rows[0] }

// IsCommand reports whether the input comes from a command, as against a form.
func (in Input[T]) IsCommand() bool { return in.Given != nil }

// UnquotedDollars explains how a flag that takes an amount comes to have no value.
const UnquotedDollars = "a shell turns an unquoted $5 into nothing, so write 5usd or '$5'"

// Amount reads a field of credits, which may be written as dollars. It must be above zero, and is unknown if the
// field was left empty.
func (in Input[T]) Amount(name string) (domain.Amount, error) {
	return in.readAboveZero(name, typed.Credits)
}

// Days is Amount for a number of days, which may be written as a length of time such as 2w.
func (in Input[T]) Days(name string) (domain.Amount, error) {
	return in.readAboveZero(name, func(text string) (domain.Amount, error) { return typed.Periods(text, 24*time.Hour) })
}

// Future reads a field that holds a time, or a length of time from now.
func (in Input[T]) Future(name string, now time.Time) (time.Time, error) {
	moment, err := typed.Future(in.Values[name], now)
	if err != nil {
		return time.Time{}, Usage("%s %w", name, err)
	}
	in.warnOfReading(name, moment.Reading)
	return moment.Time, nil
}

// ExplainNumbers says how any ambiguous number in those fields is read. Amount and Days do that themselves.
func (in Input[T]) ExplainNumbers(names ...string) {
	for _, name := range names {
		in.warnOfReading(name, typed.Reading(in.Values[name]))
	}
}

func (in Input[T]) warnOfReading(name, reading string) {
	if reading != "" && in.Warn != nil {
		in.Warn(name + " " + reading)
	}
}

func (in Input[T]) readAboveZero(name string, parse func(string) (domain.Amount, error)) (domain.Amount, error) {
	if in.Values[name] == "" {
		return domain.Amount{}, nil
	}
	amount, err := parse(in.Values[name])
	if err != nil {
		return amount, UsageError{err}
	}
	if amount.Sign() <= 0 {
		return amount, Usage("%s must be above zero, not %s", name, amount)
	}
	in.ExplainNumbers(name)
	return amount, nil
}

// UsageError is input that is wrong in itself, as against an action that was refused.
type UsageError struct{ error }

// Usage returns a UsageError.
func Usage(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }
