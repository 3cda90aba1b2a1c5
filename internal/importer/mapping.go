package importer

import (
	"fmt"
	"slices"
	"strings"
)

// Mapping is what the owner says that a file's headings mean.
type Mapping []mappedHeading

type mappedHeading struct {
	heading string
	field   *field // nil to leave the column out
}

// ParseMapping reads pairs such as "Artikel=name,Preis=price". A pair is taken the other way round if only its left
// side is a field. A heading with nothing after its = is left out.
func ParseMapping(text string) (mapping Mapping, err error) {
	for rest := text; strings.TrimSpace(rest) != ""; {
		heading, after, found := strings.Cut(rest, "=")
		if !found {
			return nil, fmt.Errorf("%.40q has no =; write HEADING=FIELD, as in Preis=price", rest)
		}
		var name string
		name, rest, _ = strings.Cut(after, ",")
		if fieldNamed(name) == nil && fieldNamed(heading) != nil && strings.TrimSpace(name) != "" {
			heading, name = name, heading
		}
		pair := mappedHeading{heading: strings.TrimSpace(heading), field: fieldNamed(name)}
		if pair.field == nil {
			pair.field, _ = fieldFor(name)
		}
		sameField := func(other mappedHeading) bool { return other.field == pair.field }
		switch {
		case pair.field == nil && strings.TrimSpace(name) != "":
			return nil, fmt.Errorf("no field is called %.40q; the fields are %s", name, fieldNames())
		case pair.field != nil && slices.ContainsFunc(mapping, sameField):
			return nil, fmt.Errorf("two headings are mapped to %s; keep one", pair.field.name)
		}
		mapping = append(mapping, pair)
	}
	return mapping, nil
}

// fieldNamed returns the field whose own name that is, or nil.
func fieldNamed(name string) *field {
	folded := foldHeading(name)
	for i := range fields {
		if strings.EqualFold(fields[i].name, folded) {
			return &fields[i]
		}
	}
	return nil
}

func fieldNames() string {
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	return strings.Join(names, ", ")
}

// placeIn returns the column that a pair is about, or -1. An exact match comes first, since "Item" and "Item #"
// fold alike.
func (m mappedHeading) placeIn(headings []string) int {
	isExact := func(heading string) bool { return strings.EqualFold(strings.TrimSpace(heading), m.heading) }
	exact := slices.IndexFunc(headings, isExact)
	folded := foldHeading(m.heading)
	if exact >= 0 || folded == "" {
		return exact
	}
	return slices.IndexFunc(headings, func(h string) bool { return foldHeading(h) == folded })
}
