package importer

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
)

// Products reads CSV or JSON. An empty cell or a null leaves the product's field empty.
func Products(text Text, o Options) (*File[domain.Product], error) {
	file := &File[domain.Product]{}
	all := jsonRecords(text, o.Map)
	if !startsAsJSON().MatchString(text.head) && !holdsObject(text.head) {
		var err error
		all, err = csvRecords(text, o.Map, file.warn)
		if err != nil {
			return nil, err
		}
	}
	if err := checkMapping(all, o.Map); err != nil {
		return nil, err
	}
	mark := o.Decimal
	if mark == 0 {
		mark = provenMark(productRows(all, nil))
	}
	read := func(row Row[productRow]) Row[domain.Product] { return checkProduct(row, mark) }
	file.Rows = rowsFrom(o.FromLine, productRows(all, nil), read)

	notes := newProductNotes()
	for row, err := range productRows(all, notes.skipped.addLine) {
		if err != nil {
			return nil, err
		}
		if row.Line < o.FromLine {
			continue
		}
		product := read(row)
		file.count(product)
		notes.noteColumns(row.Value.record)
		if product.Problem == "" {
			notes.noteProduct(row.Line, row.Value, product.Value)
		}
	}
	notes.warn(file)
	return file, nil
}

func checkProduct(row Row[productRow], mark rune) Row[domain.Product] {
	product, err := readProduct(row.Value.values, mark)
	checked := Row[domain.Product]{Line: row.Line, Value: product}
	switch {
	case row.Problem != "":
		checked.Problem = row.Problem
	case err != nil:
		checked.Problem = err.Error()
	case looksLikeTotal(product):
		checked.Problem = fmt.Sprintf("%q looks like the sheet's total; "+
			"delete the row, or give it a sku if it is a product", product.DisplayName)
	}
	return checked
}

// looksLikeTotal reports whether a row is probably a spreadsheet's line of totals and not a product.
func looksLikeTotal(p domain.Product) bool {
	names := []string{"total", "totals", "subtotal", "grandtotal", "sum"}
	return !p.Keyed() && slices.Contains(names, foldHeading(p.DisplayName))
}

// Typed reads a product from a form, whose names are headings and whose decimal mark is the point.
func Typed(values map[string]string) (domain.Product, error) {
	r := record{layout: newLayout(slices.Sorted(maps.Keys(values)), nil)}
	for _, name := range r.layout.headings {
		r.cells = append(r.cells, cell{text: strings.TrimSpace(values[name])})
	}
	return readProduct(r.knownValues(), '.')
}

// provenMark returns the decimal mark that the file's numbers prove, or 0 if they prove neither or both.
func provenMark(rows iter.Seq2[Row[productRow], error]) (mark rune) {
	for row, err := range rows {
		if err != nil { // it is met again when the rows are checked
			continue
		}
		for _, v := range row.Value.values {
			if v.number == nil || v.exact || !strings.ContainsAny(v.text, ".,") {
				continue
			}
			digits, _ := splitMoney(v.text)
			proven := markOf(digits)
			if proven != 0 && mark != 0 && proven != mark {
				return 0
			}
			mark = cmp.Or(mark, proven)
		}
	}
	return mark
}

func readProduct(values []value, mark rune) (p domain.Product, err error) {
	var problems []string
	fault := func(v value, err error) {
		if err != nil {
			problems = append(problems, fmt.Sprintf("%s %.40q %v", v.name, v.text, err))
		}
	}
	given := map[string]bool{}
	for _, v := range values {
		switch {
		case given[v.name]:
			fault(v, errors.New("is the row's second; keep one such column"))
		case v.nested:
			fault(v, errors.New("is a list or an object; write a single value"))
		case v.number != nil:
			fault(v, v.setNumber(&p, mark))
		default:
			fault(v, v.set(&p, v.text))
		}
		given[v.name] = true
	}
	for _, v := range values { // after the currency column, wherever that stands
		if v.money {
			_, sign := splitMoney(v.text)
			headingErr := applySign(&p, v.sign)
			cellErr := applySign(&p, sign)
			fault(v, cmp.Or(headingErr, cellErr))
		}
	}
	// A space that came from a web page must not make a second category or an unfindable name.
	p.DisplayName = strings.ReplaceAll(p.DisplayName, "\u00a0", " ")
	p.Category = strings.ReplaceAll(p.Category, "\u00a0", " ")
	if !given["name"] {
		problems = append(problems, "the name is missing; every row needs one")
	}
	if problems != nil {
		return p, errors.New(strings.Join(problems, ". "))
	}
	return p, nil
}

func (v value) setNumber(p *domain.Product, mark rune) error {
	digits := v.text
	if v.money {
		digits, _ = splitMoney(digits)
	}
	if v.exact {
		mark = '.'
	}
	amount, err := readNumber(digits, mark)
	if err == nil && !v.money && !amount.Decimal().IsInteger() {
		return errors.New("is not a whole number; round it")
	}
	*v.number(p) = amount
	return err
}

// bareDollar reports whether a dollar sign is all that a row says of its currency.
func bareDollar(values []value) bool {
	hasDollarSign := func(v value) bool {
		_, sign := splitMoney(v.text)
		return v.money && (sign == "$" || v.sign == "$")
	}
	namesCurrency := func(v value) bool { return v.name == "currency" && v.text != "" }
	return slices.ContainsFunc(values, hasDollarSign) && !slices.ContainsFunc(values, namesCurrency)
}

// applySign checks a currency sign against the row's currency. If the row has none yet, the sign sets it.
func applySign(p *domain.Product, sign string) error {
	switch codes := currenciesOf(sign); {
	case sign == "":
	case p.Unit != "" && !slices.Contains(codes, string(p.Unit)):
		return fmt.Errorf("is in %s and the row's currency is %s; make them agree", sign, p.Unit)
	case p.Unit != "":
	case len(codes) == 1, sign == "$":
		// "$" is taken as USD. With no currency sent, a stored product would keep its own, which may be EUR.
		p.Unit = domain.Unit(codes[0])
	default:
		return fmt.Errorf("could be in %s; add a currency column", strings.Join(codes, " or "))
	}
	return nil
}
