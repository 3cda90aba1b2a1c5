package agentlyleads

import (
	"errors"
	"fmt"

	"bursar/internal/domain"
)

// CheckHosted refuses a change that only the built-in service would take. was is empty for a new product.
func CheckHosted(was, want domain.Product) error {
	// A row with a SKU is matched by that alone.
	if was.ServiceID != "" && want.SKU != was.SKU {
		return errors.New("agentlyleads cannot change, add or remove a SKU, and would make a second product; " +
			"change it on the site, or add a new product and retire this one")
	}
	if want.TermMonths.Equal(domain.Zero) && !was.TermMonths.Equal(domain.Zero) {
		return errors.New("agentlyleads takes a term of 1 month or more; leave it empty for none")
	}
	if was.Amount.Known() && !want.Amount.Known() {
		return errors.New("agentlyleads cannot remove a price; write 0 for a free product")
	}
	for _, field := range []struct {
		name string
		was  string
		want string
	}{
		{"currency", string(was.Unit), string(want.Unit)},
		{"type", string(was.Kind), string(want.Kind)},
		{"status", string(was.Status), string(want.Status)},
		{"external id", was.ExternalID, want.ExternalID},
	} {
		if field.was != "" && field.want == "" {
			return fmt.Errorf("agentlyleads cannot remove a product's %s; give it a value", field.name)
		}
	}
	return nil
}
