package importer

import (
	"slices"
	"strings"
)

// shop describes the product export of a shop or a payment service. Its headings are as foldHeading gives them.
type shop struct {
	name     string
	marks    []string        // an export has all the headings of one of these
	headings []fieldHeadings // those that are not commonHeadings, or that mean something else here
	reserved []string        // headings that must not be taken for fields

	// The rest is optional.

	parent  string   // the headings of what a product's variants have in common, if each variant has a row
	options []string // the headings of what tells variants apart
	key     string   // the headings of the id that a row with no SKU is known by
	// adjust puts a row into our words. It returns false for one that is not a product for sale.
	adjust func(*productRow) bool
}

var shops = []shop{
	{
		name:  "Shopify",
		marks: []string{"handle title", "urlhandle title"},
		headings: []fieldHeadings{
			{"category", "type productcategory"},
			{"description", "bodyhtml"},
			{"stockQty", "variantinventoryqty"},
			{"active", "status published publishedononlinestore"},
		},
		reserved: []string{"type"},
		parent:   "handle urlhandle",
		options:  []string{"option1value", "option2value", "option3value"},
		key:      "handle urlhandle",
	},
	{
		name:     "WooCommerce",
		marks:    []string{"name regularprice type", "name regularprice published"},
		headings: []fieldHeadings{{"active", "published"}},
		key:      "id",
		adjust:   adjustWooCommerce,
	},
	{
		name:     "Stripe",
		marks:    []string{"priceid productname amount"},
		headings: []fieldHeadings{{"externalId", "priceid"}, {"price", "amount"}, {"billingPeriod", "interval"}},
		adjust:   adjustStripePrice,
	},
	{
		name:  "Stripe",
		marks: []string{"id name dateutc", "id name createdutc"},
		key:   "id",
	},
	{
		name:     "Square",
		marks:    []string{"itemname variationname"},
		headings: []fieldHeadings{{"stockQty", "currentquantity*"}},
		options:  []string{"variationname"},
		key:      "token",
		adjust:   adjustSquare,
	},
	{
		name:  "Squarespace",
		marks: []string{"productidnoneditable title"},
		headings: []fieldHeadings{
			{"externalId", "variantidnoneditable"}, {"type", "producttypenoneditable"}, {"active", "visible"},
		},
		parent:  "productidnoneditable",
		options: []string{"optionvalue1", "optionvalue2", "optionvalue3"},
	},
	{
		name:     "Wix",
		marks:    []string{"handleid fieldtype"},
		headings: []fieldHeadings{{"category", "collection"}, {"stockQty", "inventory"}, {"active", "visible"}},
		key:      "handleid",
		adjust:   func(r *productRow) bool { return strings.EqualFold(r.cell("fieldtype"), "product") },
	},
	{
		name:     "BigCommerce",
		marks:    []string{"itemtype productname productcodesku", "item name isvisible"},
		headings: []fieldHeadings{{"active", "productvisible isvisible"}},
		key:      "id",
		adjust: func(r *productRow) bool {
			return !slices.Contains([]string{"image", "video", "rule"}, strings.ToLower(r.cell("item itemtype")))
		},
	},
	{
		name:     "Magento",
		marks:    []string{"sku attributesetcode"},
		headings: []fieldHeadings{{"active", "productonline"}},
		adjust: func(r *productRow) bool {
			if r.get("active") == "2" {
				r.set("active", "false")
			}
			return r.cell("storeviewcode") == "" // the others translate a row above
		},
	},
}

// shopOf returns the shop whose export has these headings, or nil.
func shopOf(folded []string) *shop {
	isMissing := func(heading string) bool { return !slices.Contains(folded, heading) }
	for i := range shops {
		for _, mark := range shops[i].marks {
			if !slices.ContainsFunc(strings.Fields(mark), isMissing) {
				return &shops[i]
			}
		}
	}
	return nil
}

// adjustWooCommerce leaves out a product that only holds variations, which have rows of their own.
func adjustWooCommerce(r *productRow) bool {
	if published := r.get("active"); published == "-1" || published == "2" { // a draft, or awaiting review
		r.set("active", "false")
	}
	if r.get("description") == "" {
		r.set("description", r.cell("shortdescription"))
	}
	kind := r.get("type")
	isParent := strings.HasPrefix(kind, "variable") || strings.HasPrefix(kind, "grouped")
	return !isParent || r.get("price") != ""
}

// adjustStripePrice keeps "every 3 months" from being read as monthly.
func adjustStripePrice(r *productRow) bool {
	interval := r.get("billingPeriod")
	switch count := r.cell("intervalcount"); {
	case interval == "", count == "", count == "1":
	case count == "12" && interval == "month":
		r.set("billingPeriod", "yearly")
	default:
		r.set("billingPeriod", "every "+count+" "+interval+"s")
	}
	return true
}

func adjustSquare(r *productRow) bool {
	if strings.EqualFold(r.get("price"), "variable") {
		r.set("price", "")
	}
	if strings.EqualFold(r.cell("archived"), "y") {
		r.set("active", "false")
	}
	return true
}
