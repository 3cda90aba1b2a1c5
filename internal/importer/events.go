package importer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
)

// Events reads a JSON list of events. finish completes an event, or says why its row is a fault.
func Events[E any](text Text, o Options, finish func(*E) error) (*File[E], error) {
	file := &File[E]{}
	file.Rows = rowsFrom(o.FromLine, jsonItems(text, "events"), func(item Row[json.RawMessage]) Row[E] {
		row := Row[E]{Line: item.Line}
		err := readEvent(item.Value, &row.Value)
		if err == nil {
			err = finish(&row.Value)
		}
		if err != nil {
			row.Problem = err.Error()
		}
		return row
	})
	for row, err := range file.Rows {
		if err != nil {
			return nil, err
		}
		file.count(row)
	}
	return file, nil
}

// readEvent refuses an unknown field: a misspelt cost would count as nothing.
func readEvent[E any](item json.RawMessage, event *E) error {
	if item[0] != '{' {
		return fmt.Errorf("%.40s is not an event; write each as an object", item)
	}
	if decodeStrictly(item, event) == nil {
		return nil
	}
	// Decode one field at a time, to name the field at fault.
	for _, m := range members(item) {
		name, _ := json.Marshal(m.name)
		err := decodeStrictly(fmt.Appendf(nil, "{%s:%s}", name, m.value), event)
		if plain, found := plainLiteral(m.value); err != nil && found {
			err = decodeStrictly(fmt.Appendf(nil, "{%s:%s}", name, plain), event)
		}
		switch {
		case err == nil:
		case strings.Contains(err.Error(), "unknown field"):
			return fmt.Errorf("no field is called %.40q; correct it, or move it into metadata", m.name)
		default:
			return fmt.Errorf("%s cannot be %.40s; write text in quotes, tokens like 1200 and costs like 0.25",
				m.name, m.value)
		}
	}
	return nil
}

// wholeNumber allows no three zeros after a point in quotes, since "1.000" may be a thousand.
var wholeNumber = lazyRegexp(`^(-?\d{1,20}(\.\d{1,20})?([eE][-+]?\d\d?)?|" *-?\d{1,20}(\.00?)? *")$`)

// plainLiteral rewrites what programs make of a whole number or a boolean, such as 1000.0, 1e3, "500" and "true".
func plainLiteral(value json.RawMessage) (plain string, found bool) {
	text := strings.ToLower(strings.Trim(string(value), `" `))
	if text == "true" || text == "false" {
		return text, true
	}
	if !wholeNumber().Match(value) {
		return "", false
	}
	number, err := decimal.NewFromString(text)
	return number.String(), err == nil && number.IsInteger()
}

func decodeStrictly[E any](data []byte, into *E) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	return d.Decode(into)
}
