package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/wording"
)

// Products reads CSV or JSON. An empty cell or a null leaves the product's field empty.
func Products(data []byte, o Options) (file File[domain.Product], err error) {
	text, err := decode(data, o)
	if err != nil {
		return file, err
	}
	var records []record
	if startsAsJSON().MatchString(text) || holdsObject(text) {
		records, err = jsonRecords(text)
	} else {
		records, err = csvRecords(text, file.warn)
	}
	if err != nil {
		return file, err
	}
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a.line, b.line) })
	rows, ignored := matchFields(records)
	if len(ignored) > 0 {
		file.warn("No field is called %s, so those values are left out.", strings.Join(ignored, " or "))
	}
	var dollarLines []string
	mark := cmp.Or(o.Decimal, provenMark(rows))
	for i, r := range records {
		product, err := readProduct(rows[i], mark)
		switch {
		case r.problem != "":
			file.Faults = append(file.Faults, Fault{r.line, r.problem})
		case err != nil:
			file.Faults = append(file.Faults, Fault{r.line, err.Error()})
		case looksLikeTotal(product):
			problem := fmt.Sprintf("%q looks like the sheet's total; "+
				"delete the row, or give it a sku if it is a product", product.DisplayName)
			file.Faults = append(file.Faults, Fault{r.line, problem})
		default:
			file.Rows = append(file.Rows, Row[domain.Product]{r.line, product})
			if bareDollar(rows[i]) {
				dollarLines = append(dollarLines, fmt.Sprint(r.line))
			}
		}
	}
	if dollarLines != nil {
		file.warn("$ is read as USD on %s; for another dollar, add a currency column.", someLines(dollarLines))
	}
	warnOfKeys(&file)
	return file, nil
}

// looksLikeTotal reports whether a row is probably a spreadsheet's line of totals and not a product.
func looksLikeTotal(p domain.Product) bool {
	names := []string{"total", "totals", "subtotal", "grandtotal", "sum"}
	return !p.Keyed() && slices.Contains(names, foldHeading(p.DisplayName))
}

// Typed reads a product from a form, whose names are headings and whose decimal mark is the point.
func Typed(values map[string]string) (domain.Product, error) {
	var r record
	for _, name := range slices.Sorted(maps.Keys(values)) {
		r.cells = append(r.cells, cell{heading: name, text: values[name]})
	}
	rows, _ := matchFields([]record{r})
	return readProduct(rows[0], '.')
}

// value is a cell that is not empty, under a heading that is known.
type value struct {
	cell
	*field
	sign string // the heading's currency
}

// matchFields finds each cell's field. It also returns the headings that have values and no field.
func matchFields(records []record) (rows [][]value, ignored []string) {
	rows = make([][]value, len(records))
	byHeading := map[string]value{} // saves looking a heading up again on every row
	for i, r := range records {
		headings := make([]string, len(r.cells))
		for j, c := range r.cells {
			headings[j] = c.heading
		}
		listing := isListing(headings)
		for _, c := range r.cells {
			c.text = strings.TrimSpace(c.text)
			if c.text == "" || listing && slices.Contains(listingOnly, foldHeading(c.heading)) {
				continue
			}
			v, seen := byHeading[c.heading]
			if !seen {
				v.field, v.sign = fieldFor(c.heading)
				byHeading[c.heading] = v
				if v.field == nil && !slices.Contains(serviceOnly, foldHeading(c.heading)) {
					ignored = append(ignored, fmt.Sprintf("%.40q", c.heading))
				}
			}
			if v.field != nil {
				v.cell = c
				rows[i] = append(rows[i], v)
			}
		}
	}
	return rows, ignored
}

// provenMark returns the decimal mark that the file's numbers prove, or 0 if they prove neither or both.
func provenMark(rows [][]value) (mark rune) {
	for _, v := range slices.Concat(rows...) {
		if v.number == nil || v.exact {
			continue
		}
		digits, _ := splitMoney(v.text)
		proven := markOf(digits)
		if proven != 0 && mark != 0 && proven != mark {
			return 0
		}
		mark = cmp.Or(mark, proven)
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

// productKey is what the service matches a row by: its SKU, or else its external id.
type productKey struct {
	sku        string
	externalID string
}

// warnOfKeys warns of rows that have no key, and of rows that have the same one.
func warnOfKeys(file *File[domain.Product]) {
	var keyless, repeats []string
	first := map[productKey]int{} // the line on which each key first appears
	for _, row := range file.Rows {
		key := productKey{sku: row.Value.SKU}
		if key.sku == "" {
			key.externalID = row.Value.ExternalID
		}
		switch {
		case !row.Value.Keyed():
			keyless = append(keyless, fmt.Sprint(row.Line))
		case first[key] != 0:
			repeats = append(repeats, fmt.Sprintf("%d (as %d)", row.Line, first[key]))
		default:
			first[key] = row.Line
		}
	}
	if keyless != nil {
		file.warn("Neither sku nor externalId on %s: "+
			"sending such a row again makes a duplicate, and it cannot be edited.", someLines(keyless))
	}
	if repeats != nil {
		file.warn("The same product again on %s: the later row's values win.", someLines(repeats))
	}
}

func someLines(lines []string) string {
	if len(lines) == 1 {
		return "line " + lines[0]
	}
	return "lines " + wording.SomeOf(lines)
}
