package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"bursar/internal/domain"
)

// field is one thing that a row can say about a product: a number, or text that set checks.
type field struct {
	name    string // as agentlyleads spells it
	aliases []string
	number  func(*domain.Product) *domain.Amount
	money   bool // its number may have decimals and a currency sign
	set     func(p *domain.Product, text string) error
}

var fields = []field{
	{name: "name", aliases: []string{"productname", "itemname"}, set: limited(200, func(p *domain.Product) *string { return &p.DisplayName })},
	{name: "sku", set: identifier(100, func(p *domain.Product) *string { return &p.SKU })},
	{name: "externalId", set: identifier(200, func(p *domain.Product) *string { return &p.ExternalID })},
	{name: "type", aliases: []string{"producttype"}, set: oneOf(func(p *domain.Product) *string { return (*string)(&p.Kind) }, "PRODUCT", "SERVICE", "SUBSCRIPTION", "CONTRACT")},
	{name: "category", set: limited(100, func(p *domain.Product) *string { return &p.Category })},
	{name: "price", aliases: []string{"unitprice"}, money: true, number: func(p *domain.Product) *domain.Amount { return &p.Amount }},
	{name: "cost", aliases: []string{"unitcost"}, money: true, number: func(p *domain.Product) *domain.Amount { return &p.Cost }},
	{name: "currency", set: setCurrency},
	{name: "unit", aliases: []string{"per"}, set: limited(40, func(p *domain.Product) *string { return &p.Per })},
	{name: "billingPeriod", aliases: []string{"billing"}, set: oneOf(func(p *domain.Product) *string { return &p.BillingPeriod }, "MONTHLY", "YEARLY")},
	{name: "termMonths", aliases: []string{"term"}, number: func(p *domain.Product) *domain.Amount { return &p.TermMonths }},
	{name: "stockQty", aliases: []string{"stock", "stockquantity"}, number: func(p *domain.Product) *domain.Amount { return &p.Stock }},
	{name: "reorderLevel", aliases: []string{"reorder"}, number: func(p *domain.Product) *domain.Amount { return &p.ReorderLevel }},
	{name: "description", set: limited(10_000, func(p *domain.Product) *string { return &p.Description })},
	{name: "features", set: limited(10_000, func(p *domain.Product) *string { return &p.Features })},
	{name: "active", set: setActive},
}

// fold drops case, spaces and punctuation from a heading.
func fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

var signedHeading = regexp.MustCompile(`^\s*(\pL[\pL ]*?)\s*[ (\[]\s*([^\s()\[\]]+)\s*[)\]]?\s*$`)

// fieldFor returns the field that a heading names, if any, and the currency in one such as "Price (EUR)".
func fieldFor(heading string) (_ *field, sign string) {
	folded := fold(heading)
	if parts := signedHeading.FindStringSubmatch(heading); parts != nil && currenciesOf(parts[2]) != nil {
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
	listingOnly = []string{"account", "agent", "status", "amount", "unit", "kind", "at", "stale", "builtin", "serviceid"}
	serviceOnly = []string{"id", "createdat", "updatedat"}
)

func isListing(headings []string) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(headings, func(h string) bool { return strings.EqualFold(strings.TrimSpace(h), name) })
	}
	return has("stale") && has("builtin")
}

type setter = func(*domain.Product, string) error

func limited(most int, at func(*domain.Product) *string) setter {
	return func(p *domain.Product, text string) error {
		if n := utf8.RuneCountInString(text); n > most {
			return fmt.Errorf("has %d characters; shorten it to %d", n, most)
		}
		if strings.Contains(text, "\x00") {
			return errors.New("holds a NUL character; remove it")
		}
		*at(p) = text
		return nil
	}
}

var rounded = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)

func identifier(most int, at func(*domain.Product) *string) setter {
	return func(p *domain.Product, text string) error {
		if rounded.MatchString(text) {
			return errors.New("is a long number that a spreadsheet has rounded; format the column as text and enter it again")
		}
		return limited(most, at)(p, text)
	}
}

func oneOf(at func(*domain.Product) *string, choices ...string) setter {
	return func(p *domain.Product, text string) error {
		if *at(p) = strings.ToUpper(text); !slices.Contains(choices, *at(p)) {
			return fmt.Errorf("is not known; write one of %s", strings.Join(choices, ", "))
		}
		return nil
	}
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
	case "true", "yes", "y", "1", "active", "wahr", "vrai", "verdadero", "vero", "waar":
		p.Status = domain.Active
	case "false", "no", "n", "0", "inactive", "retired", "falsch", "faux", "falso", "onwaar":
		p.Status = domain.Retired
	default:
		return errors.New("is neither true nor false; write one of those")
	}
	return nil
}
