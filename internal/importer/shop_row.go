package importer

import (
	"slices"
	"strings"
)

// cell returns the text under the first of some folded headings that has any.
func (r *productRow) cell(headings string) string {
	for heading := range strings.FieldsSeq(headings) {
		if i := slices.Index(r.layout.folded, heading); i >= 0 && i < len(r.cells) && r.cells[i].text != "" {
			return r.cells[i].text
		}
	}
	return ""
}

func (r *productRow) place(name string) int {
	return slices.IndexFunc(r.values, func(v value) bool { return v.name == name })
}

// get returns a field's text.
func (r *productRow) get(name string) string {
	if i := r.place(name); i >= 0 {
		return r.values[i].text
	}
	return ""
}

// set replaces a field's text. "" takes the field out.
func (r *productRow) set(name, text string) {
	switch i := r.place(name); {
	case i >= 0 && text == "":
		r.values = slices.Delete(r.values, i, i+1)
	case i >= 0:
		r.values[i].text = text
	case text != "":
		r.values = append(r.values, value{cell: cell{text: text}, field: fieldNamed(name)})
	}
}

// shopReader reads a shop's rows in order, since a variant leaves out what the first row of its product has said.
type shopReader struct {
	parent string
	shared []value
}

// read puts a row's values into our words. It returns false for a row that is not a product for sale.
func (s *shopReader) read(r *productRow) bool {
	shop := r.layout.shop
	if shop.adjust != nil && !shop.adjust(r) {
		return false
	}
	options := r.options()
	if shop.parent != "" {
		if r.get("name")+r.get("sku")+r.get("price")+options == "" {
			return false // one more image
		}
		s.inherit(r, r.cell(shop.parent))
	}
	key := r.cell(shop.key)
	if options != "" && r.get("name") != "" {
		r.set("name", r.get("name")+" - "+options)
	}
	if options != "" && key != "" && shop.parent != "" {
		key += "/" + options
	}
	r.set("sku", strings.TrimPrefix(r.get("sku"), "'")) // which keeps a spreadsheet from taking it for a number
	if r.get("sku")+r.get("externalId") == "" {
		r.set("externalId", key)
	}
	r.translate()
	return true
}

// options names a variant, as in "Red / L". It is "" for a product's only one.
func (r *productRow) options() string {
	var options []string
	for _, heading := range r.layout.shop.options {
		option := r.cell(heading)
		isDefault := option == "Default Title" || option == "Regular" && heading == "variationname"
		if option != "" && !isDefault {
			options = append(options, option)
		}
	}
	return strings.Join(options, " / ")
}

var sharedFields = []string{"name", "description", "category", "type", "active"}

func (s *shopReader) inherit(r *productRow, parent string) {
	if r.get("name") != "" {
		s.parent = parent
		s.shared = slices.Clone(r.values)
		return
	}
	if parent != "" && parent != s.parent {
		return
	}
	for _, v := range s.shared {
		if slices.Contains(sharedFields, v.name) && r.get(v.name) == "" {
			r.values = append(r.values, v)
		}
	}
}

// translate replaces the words that shops have for types, for stock that is not counted, and for being on sale.
func (r *productRow) translate() {
	switch kind := strings.ToUpper(r.get("type")); {
	case kind == "", kind == "SERVICE", kind == "CONTRACT":
	case strings.Contains(kind, "SUBSCRIPTION"):
		r.set("type", "SUBSCRIPTION")
	default:
		r.set("type", "PRODUCT")
	}
	switch foldHeading(r.get("stockQty")) {
	case "unlimited", "instock", "parent":
		r.set("stockQty", "")
	case "outofstock":
		r.set("stockQty", "0")
	}
	switch strings.ToLower(r.get("active")) {
	case "draft", "archived", "unlisted":
		r.set("active", "false")
	}
}
