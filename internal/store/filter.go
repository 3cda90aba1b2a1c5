package store

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
)

// term narrows a query by the value of one name:value filter.
type term func(c clause, value string) (clause, error)

var commonFilters = map[string]term{
	"status": prefixTerm(Status),
	"kind":   prefixTerm(Kind),
	"agent":  prefixTerm(Who),
	"account": func(c clause, value string) (clause, error) {
		return like(c, "LOWER(account)", "%/", value), nil
	},
}

// Filters returns the names that a Query's Text may use in name:value terms.
func (t *Table[T]) Filters() []string {
	return append(sortedKeys(commonFilters), sortedKeys(t.filters)...)
}

// narrow adds one typed word. A word whose part before a colon names no filter, such as a URL, is text.
func (t *Table[T]) narrow(c clause, word string) (clause, error) {
	if name, value, ok := strings.Cut(word, ":"); ok {
		for _, filters := range []map[string]term{t.filters, commonFilters} {
			if filter := filters[name]; filter != nil {
				return filter(c, value)
			}
		}
	}
	return like(c, "search", "%", word), nil
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

func like(c clause, expression, before, literal string) clause {
	return c.and(expression+` LIKE ? ESCAPE '\'`, text(before+likeEscaper.Replace(literal)+"%"))
}

func prefixTerm(field Field) term {
	return func(c clause, value string) (clause, error) {
		return like(c, "LOWER("+string(field)+")", "", value), nil
	}
}

func flagTerm(column string) term {
	return func(c clause, value string) (clause, error) {
		switch {
		case strings.HasPrefix("yes", value), strings.HasPrefix("true", value):
			return c.and(column+" = ?", true), nil
		case strings.HasPrefix("no", value), strings.HasPrefix("false", value):
			return c.and(column+" = ?", false), nil
		}
		return c, errors.New("write yes or no after the colon")
	}
}

// sideTerm counts an owner who hired their own agent on either side.
func sideTerm(c clause, value string) (clause, error) {
	for _, side := range []string{"buyer", "seller", "both"} {
		if strings.HasPrefix(side, value) {
			return c.and("side IN (?, 'both')", side), nil
		}
	}
	return c, errors.New("write buyer, seller or both after the colon")
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
