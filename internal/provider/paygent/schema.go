package paygent

import (
	"fmt"
	"unicode/utf8"

	"bursar/internal/domain"
)

// maxName is the longest name of a product, and the longest id of a user.
const maxName = 255

// CheckName refuses a name or an id that is too long for Paygent.
func CheckName(what, name string) error {
	if n := utf8.RuneCountInString(name); n > maxName {
		return fmt.Errorf("the %s has %d characters, and Paygent takes up to %d", what, n, maxName)
	}
	return nil
}

// CheckHosted refuses an edit that only the built-in service would take. Paygent documents an empty value for
// limits alone.
func CheckHosted(was, want domain.PlanTerms) error {
	for _, setting := range []struct {
		name string
		was  domain.Amount
		want domain.Amount
	}{
		{"soft gate", was.SoftAt, want.SoftAt},
		{"hard gate", was.HardAt, want.HardAt},
		{"session timeout", was.Timeout, want.Timeout},
		{"default rate", was.DefaultRate.Input, want.DefaultRate.Input},
		{"default tool cost", was.ToolCost, want.ToolCost},
		{"buffer", was.BufferTokens, want.BufferTokens},
	} {
		if setting.was.Known() && !setting.want.Known() {
			return fmt.Errorf("a hosted plan's %s cannot be removed; give it a value", setting.name)
		}
	}
	return nil
}
