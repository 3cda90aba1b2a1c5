package importer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// Events reads a JSON list of events. An event that check refuses is reported as a fault on its line.
func Events[E any](data []byte, o Options, check func(E) error) (file File[E], err error) {
	text, err := decode(data, o)
	if err != nil {
		return file, err
	}
	items, err := jsonItems(text, "events")
	for _, item := range items {
		event, err := readEvent(item.Value, check)
		if err != nil {
			file.Faults = append(file.Faults, Fault{item.Line, err.Error()})
		} else {
			file.Rows = append(file.Rows, Row[E]{item.Line, event})
		}
	}
	return file, err
}

// readEvent decodes and checks one event. It refuses an unknown field: a misspelt cost would count as nothing.
func readEvent[E any](item json.RawMessage, check func(E) error) (event E, err error) {
	if item[0] != '{' {
		return event, fmt.Errorf("%.40s is not an event; write each as an object", item)
	}
	err = decodeStrictly(item, &event)
	if err == nil {
		return event, check(event)
	}
	// Decode one field at a time, to name the field at fault.
	for _, m := range members(member{value: item}) {
		name, _ := json.Marshal(m.name)
		fieldErr := decodeStrictly(fmt.Appendf(nil, "{%s:%s}", name, m.value), new(E))
		if fieldErr == nil {
			continue
		}
		if strings.Contains(fieldErr.Error(), "unknown field") {
			return event, fmt.Errorf("no field is called %.40q; correct it, or move it into metadata", m.name)
		}
		return event, fmt.Errorf("%s cannot be %.40s; write text in quotes, tokens like 1200 and costs like 0.25",
			m.name, m.value)
	}
	return event, err
}

func decodeStrictly[E any](data []byte, into *E) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	return d.Decode(into)
}
