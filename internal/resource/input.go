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
}

// AnyInput is the Input of an AnyAction.
type AnyInput = Input[domain.Row]

// Row returns the only row of an action that is not Bulk.
func (in Input[T]) Row() T { return in.Rows[0] }

// Amount reads a field that must be a number above zero. It is unknown if the field was left empty.
func (in Input[T]) Amount(name string) (domain.Amount, error) {
	return readAmount(name, in.Values[name])
}

func readAmount(name, text string) (domain.Amount, error) {
	if text == "" {
		return domain.Amount{}, nil
	}
	amount, err := domain.ParseAmount(text)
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
