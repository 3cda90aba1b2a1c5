package importer

import (
	"slices"
	"strings"
)

// layout says what each of a row's headings means.
type layout struct {
	headings []string
	folded   []string // the headings, as foldHeading gives them
	columns  []column
	shop     *shop // whose export it is, or nil
}

// column is what one heading means.
type column struct {
	field  *field // nil if it has none
	sign   string // the heading's currency
	silent bool   // it is left out with no warning
}

// newLayout gives each field to the first of these that has a column for it: the owner's mapping, the shop's own
// headings, the field's own names, and the headings that are common elsewhere.
func newLayout(headings []string, mapping Mapping) *layout {
	l := &layout{headings: headings, columns: make([]column, len(headings))}
	listing := isListing(headings)
	for i, heading := range headings {
		folded := foldHeading(heading)
		l.folded = append(l.folded, folded)
		l.columns[i].silent = slices.Contains(serviceOnly, folded) || listing && slices.Contains(listingOnly, folded)
	}
	for _, pair := range mapping {
		if i := pair.placeIn(headings); i >= 0 {
			l.columns[i] = column{field: pair.field, sign: headingSign(headings[i]), silent: true}
		}
	}
	l.shop = shopOf(l.folded)
	if l.shop != nil {
		l.assign(l.shop.headings)
		for i, folded := range l.folded {
			if slices.Contains(l.shop.reserved, folded) {
				l.columns[i].silent = true
			}
		}
	}
	l.assignOwnNames()
	l.assign(commonHeadings)
	return l
}

func (l *layout) has(f *field) bool {
	return slices.ContainsFunc(l.columns, func(c column) bool { return c.field == f })
}

func (c column) isFree() bool { return c.field == nil && !c.silent }

// assign gives each field that has no column yet the first of its headings that the file has.
func (l *layout) assign(table []fieldHeadings) {
	for _, entry := range table {
		f := fieldNamed(entry.field)
		for heading := range strings.FieldsSeq(entry.headings) {
			for i := range l.columns {
				if l.columns[i].isFree() && matchesHeading(heading, l.folded[i]) && !l.has(f) {
					l.columns[i].field = f
				}
			}
		}
	}
}

// matchesHeading takes a * at the end of a pattern for any text.
func matchesHeading(pattern, folded string) bool {
	prefix, open := strings.CutSuffix(pattern, "*")
	return folded == pattern || open && strings.HasPrefix(folded, prefix)
}

// assignOwnNames may give one field two columns, for which readProduct refuses a row that fills both.
func (l *layout) assignOwnNames() {
	before := layout{columns: slices.Clone(l.columns)}
	for i, heading := range l.headings {
		if f, sign := fieldFor(heading); f != nil && l.columns[i].isFree() && !before.has(f) {
			l.columns[i] = column{field: f, sign: sign}
		}
	}
}

// headingSign returns the currency in a heading such as "Preis (EUR)", or "".
func headingSign(heading string) string {
	if parts := headingWithCurrency().FindStringSubmatch(heading); parts != nil && currenciesOf(parts[2]) != nil {
		return parts[2]
	}
	return ""
}

// fieldHeadings lists folded headings for a field, the best first.
type fieldHeadings struct {
	field    string
	headings string
}

// commonHeadings are those of Etsy, Amazon, eBay, PayPal, QuickBooks, Xero and product feeds, among others.
var commonHeadings = []fieldHeadings{
	{"name", "title producttitle itemtitle productservicename product"},
	{"sku", "productsku variantsku itemsku sellersku productcodesku customlabelsku productcode itemcode itemnumber"},
	{"externalId", "productid itemid listingid"},
	{"price", "regularprice variantprice retailprice listprice sellingprice salesprice salespricerate " +
		"salesunitprice itemprice currentprice startprice"},
	{"cost", "costprice costperitem purchasecost purchaseprice purchasesunitprice defaultunitcost"},
	{"currency", "currencycode"},
	{"category", "categories productcategory"},
	{"stockQty", "quantity qty quantityonhand quantityavailable availablequantity inventoryquantity " +
		"currentstock currentstocklevel stocklevel"},
	{"reorderLevel", "reorderpoint lowstockamount lowstocklevel"},
	{"description", "productdescription itemdescription salesdescription shortdescription"},
}
