package store

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"unicode"

	"bursar/internal/domain"
	"bursar/internal/sanitize"
)

// term narrows a query by the value of one name:value filter.
type term func(c clause, value string) (clause, error)

// commonFields are the filters of every table. Each matches the start of a field.
var commonFields = map[string]Field{"status": Status, "kind": Kind, "agent": DisplayName, "account": Account}

// Filters returns the names that a Query's Text may use in name:value terms.
func (t *sqlTable[T]) Filters() []string {
	return append(sortedKeys(commonFields), sortedKeys(t.filters)...)
}

// narrow adds one typed word. A word whose part before a colon names no filter, such as a URL, is text.
func (t *sqlTable[T]) narrow(c clause, word string) (clause, error) {
	if name, value, ok := strings.Cut(word, ":"); ok {
		if filter := t.filters[name]; filter != nil {
			return filter(c, value)
		}
		if field, common := commonFields[name]; common {
			return prefixTerm(field)(c, value)
		}
	}
	return containing(c, word), nil
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

func like(c clause, expression, pattern string) clause {
	return c.and(expression+` LIKE ? ESCAPE '\'`, text(pattern))
}

func containing(c clause, word string) clause {
	return like(c, "search", "%"+likeEscaper.Replace(word)+"%")
}

func prefixTerm(field Field) term {
	return func(c clause, value string) (clause, error) {
		if c = starting(c, string(field), value); !sanitize.IsASCII(value) {
			c = containing(c, value)
		}
		return c, nil
	}
}

// starting leaves open any letter beyond ASCII, which SQLite cannot lower. The searched text has those.
func starting(c clause, column, prefix string) clause {
	pattern := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return '_'
		}
		return r
	}, likeEscaper.Replace(prefix))
	return like(c, "LOWER("+column+")", pattern+"%")
}

func flagTerm(column string) term {
	return func(c clause, value string) (clause, error) {
		switch {
		case abbreviates(value, "yes", "true"):
			return c.and(column+" = ?", true), nil
		case abbreviates(value, "no", "false"):
			return c.and(column+" = ?", false), nil
		}
		return c, errors.New("write yes or no after the colon")
	}
}

// reasonTerm takes the screen's word for Paygent's total_spend, as well as Paygent's own.
func reasonTerm(c clause, value string) (clause, error) {
	if value != "" && abbreviates(value, "period") {
		value = string(domain.KindPeriodSpend)
	}
	return prefixTerm(Kind)(c, value)
}

// sideTerm counts an owner who hired their own agent on either side.
func sideTerm(c clause, value string) (clause, error) {
	for _, side := range []string{"buyer", "seller", "both"} {
		if abbreviates(value, side) {
			return c.and("side IN (?, 'both')", side), nil
		}
	}
	return c, errors.New("write buyer, seller or both after the colon")
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

func abbreviates(typed string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, typed) })
}
