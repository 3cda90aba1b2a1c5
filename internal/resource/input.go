package resource

import (
	"fmt"

	"bursar/internal/domain"
	"bursar/ui"
)

// Input is what an action was given, by a form or by a command.
type Input[T domain.Row] struct {
	Rows    []T
	Account string
	Values  ui.Values
	// Given has the arguments and flags that a command was given. It is nil on the dashboard.
	Given ui.Values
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
	return readAboveZero(name, in.Values[name], domain.ParseCredits)
}

// Number is Amount for a field that counts something other than credits.
func (in Input[T]) Number(name string) (domain.Amount, error) {
	return readAboveZero(name, in.Values[name], domain.ParseAmount)
}

func readAboveZero(name, text string, parse func(string) (domain.Amount, error)) (domain.Amount, error) {
	if text == "" {
		return domain.Amount{}, nil
	}
	amount, err := parse(text)
	if err != nil {
		return amount, UsageError{err}
	}
	if amount.Sign() <= 0 {
		return amount, Usage("%s must be above zero, not %s", name, amount)
	}
	return amount, nil
}

// UsageError is input that is wrong in itself, as against an action that was refused.
type UsageError struct{ error }

// Usage returns a UsageError.
func Usage(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }
