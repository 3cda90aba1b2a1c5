package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"bursar/internal/domain"
)

// field is one thing that a row can say about a product. It has either number or set.
type field struct {
	name    string                               // as agentlyleads spells it
	aliases []string                             // other headings, as foldHeading gives them
	number  func(*domain.Product) *domain.Amount // where a number goes
	money   bool                                 // the number may have decimals and a currency sign
	set     setter                               // checks a text and stores it
}

var fields = []field{
	{
		name:    "name",
		aliases: []string{"productname", "itemname"},
		set:     textUpTo(200, func(p *domain.Product) *string { return &p.DisplayName }),
	},
	{
		name: "sku",
		set:  identifier(100, func(p *domain.Product) *string { return &p.SKU }),
	},
	{
		name: "externalId",
		set:  identifier(200, func(p *domain.Product) *string { return &p.ExternalID }),
	},
	{
		name:    "type",
		aliases: []string{"producttype"},
		set: oneOf(func(p *domain.Product) *string { return (*string)(&p.Kind) },
			"PRODUCT", "SERVICE", "SUBSCRIPTION", "CONTRACT"),
	},
	{
		name: "category",
		set:  textUpTo(100, func(p *domain.Product) *string { return &p.Category }),
	},
	{
		name:    "price",
		aliases: []string{"unitprice"},
		number:  func(p *domain.Product) *domain.Amount { return &p.Amount },
		money:   true,
	},
	{
		name:    "cost",
		aliases: []string{"unitcost"},
		number:  func(p *domain.Product) *domain.Amount { return &p.Cost },
		money:   true,
	},
	{
		name: "currency",
		set:  setCurrency,
	},
	{
		name:    "unit",
		aliases: []string{"per"},
		set:     textUpTo(40, func(p *domain.Product) *string { return &p.Per }),
	},
	{
		name:    "billingPeriod",
		aliases: []string{"billing"},
		set:     setBillingPeriod,
	},
	{
		name:    "termMonths",
		aliases: []string{"term"},
		number:  func(p *domain.Product) *domain.Amount { return &p.TermMonths },
	},
	{
		name:    "stockQty",
		aliases: []string{"stock", "stockquantity"},
		number:  func(p *domain.Product) *domain.Amount { return &p.Stock },
	},
	{
		name:    "reorderLevel",
		aliases: []string{"reorder"},
		number:  func(p *domain.Product) *domain.Amount { return &p.ReorderLevel },
	},
	{
		name: "description",
		set:  textUpTo(10_000, func(p *domain.Product) *string { return &p.Description }),
	},
	{
		name: "features",
		set:  textUpTo(10_000, func(p *domain.Product) *string { return &p.Features }),
	},
	{
		name: "active",
		set:  setActive,
	},
}

// foldHeading drops case, spaces and punctuation: "Unit Price" becomes "unitprice".
func foldHeading(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

var headingWithCurrency = lazyRegexp(`^\s*(\pL[\pL ]*?)\s*[ (\[]\s*([^\s()\[\]]+)\s*[)\]]?\s*$`)

// fieldFor returns the field that a heading names, if any, and the currency in one such as "Price (EUR)".
func fieldFor(heading string) (_ *field, sign string) {
	folded := foldHeading(heading)
	if parts := headingWithCurrency().FindStringSubmatch(heading); parts != nil && currenciesOf(parts[2]) != nil {
		if f, _ := fieldFor(parts[1]); f != nil && f.money {
			return f, parts[2]
		}
	}
	for i, f := range fields {
		if strings.EqualFold(f.name, folded) || slices.Contains(f.aliases, folded) {
			return &fields[i], ""
		}
	}
	return nil, ""
}

// The columns that Bursar's own listing and the service's have besides the product's fields. In the
// listing, unit is that of the amount, and the product's is called per.
var (
	listingOnly = []string{
		"account", "agent", "status", "amount", "unit", "kind", "at", "stale", "builtin", "serviceid",
	}
	serviceOnly = []string{"id", "createdat", "updatedat"}
)

// isListing reports whether the headings are those of Bursar's own export of the catalogue.
func isListing(headings []string) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(headings, func(heading string) bool {
			return strings.EqualFold(strings.TrimSpace(heading), name)
		})
	}
	return has("stale") && has("builtin")
}

type setter = func(*domain.Product, string) error

func textUpTo(most int, target func(*domain.Product) *string) setter {
	return func(p *domain.Product, text string) error {
		if n := utf8.RuneCountInString(text); n > most {
			return fmt.Errorf("has %d characters; shorten it to %d", n, most)
		}
		if strings.Contains(text, "\x00") {
			return errors.New("holds a NUL character; remove it")
		}
		*target(p) = text
		return nil
	}
}

// roundedNumber matches what a spreadsheet makes of a long number, such as 4.00638E+12 for a barcode.
var roundedNumber = lazyRegexp(`^\d([.,]\d+)?E\+\d\d$`)

func identifier(most int, target func(*domain.Product) *string) setter {
	return func(p *domain.Product, text string) error {
		if roundedNumber().MatchString(text) {
			return errors.New("is a long number that a spreadsheet has rounded; " +
				"format the column as text and enter it again")
		}
		return textUpTo(most, target)(p, text)
	}
}

func oneOf(target func(*domain.Product) *string, choices ...string) setter {
	return func(p *domain.Product, text string) error {
		choice := strings.ToUpper(text)
		*target(p) = choice
		if !slices.Contains(choices, choice) {
			return fmt.Errorf("is not known; write one of %s", strings.Join(choices, ", "))
		}
		return nil
	}
}

func setBillingPeriod(p *domain.Product, text string) error {
	switch foldHeading(text) {
	case "month", "permonth", "mo", "1month", "everymonth":
		text = "MONTHLY"
	case "year", "peryear", "yr", "1year", "everyyear", "annual", "annually", "perannum", "12months":
		text = "YEARLY"
	}
	return oneOf(func(p *domain.Product) *string { return &p.BillingPeriod }, "MONTHLY", "YEARLY")(p, text)
}

func setCurrency(p *domain.Product, text string) error {
	codes := currenciesOf(text)
	if len(codes) != 1 {
		return errors.New("is not an ISO 4217 code; write one such as USD or EUR")
	}
	p.Unit = domain.Unit(codes[0])
	return nil
}

// setActive knows the words that spreadsheets in several languages save for true and false.
func setActive(p *domain.Product, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "y", "1", "active", "enabled", "on", "wahr", "vrai", "verdadero", "vero", "waar":
		p.Status = domain.Active
	case "false", "no", "n", "0", "inactive", "retired", "disabled", "off", "falsch", "faux", "falso", "onwaar":
		p.Status = domain.Retired
	default:
		return errors.New("is neither true nor false; write one of those")
	}
	return nil
}
