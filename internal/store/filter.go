package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store/clause"
	"bursar/internal/typed"
)

// term narrows a query by the value of one name:value filter.
type term func(where clause.Where, value string) (clause.Where, error)

// commonFields are the filters of every table. Each matches the start of a field.
var commonFields = map[string]Field{"status": Status, "kind": Kind, "agent": DisplayName, "account": Account}

// Filters returns the names that a Query's Text may use in name:value terms.
func (t *sqlTable[T]) Filters() []string {
	return append(sortedKeys(commonFields), sortedKeys(t.filters)...)
}

// narrow adds one typed word. A word whose part before a colon names no filter, such as a URL, is text.
func (t *sqlTable[T]) narrow(where clause.Where, word string) (clause.Where, error) {
	if name, value, hasColon := strings.Cut(word, ":"); hasColon {
		if filter := t.filters[name]; filter != nil {
			return filter(where, value)
		}
		if field, isCommon := commonFields[name]; isCommon {
			return prefixTerm(field)(where, value)
		}
	}
	return containing(where, word), nil
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

func like(where clause.Where, expression, pattern string) clause.Where {
	return where.And(expression+` LIKE ? ESCAPE '\'`, text(pattern))
}

// containing narrows to the rows that have a folded word in their searched text.
func containing(where clause.Where, word string) clause.Where {
	return like(where, "search", "%"+likeEscaper.Replace(word)+"%")
}

// prefixTerm matches the start of a field, whatever its case and accents.
func prefixTerm(field Field) term {
	return func(where clause.Where, value string) (clause.Where, error) {
		return like(where, clause.Folded(string(field)), prefixPattern(value)), nil
	}
}

// partTerm matches any part of a field, whatever its case and accents.
func partTerm(field Field) term {
	return func(where clause.Where, value string) (clause.Where, error) {
		return like(containing(where, value), clause.Folded(string(field)), "%"+prefixPattern(value)), nil
	}
}

// prefixPattern returns the LIKE pattern for text that starts with prefix.
func prefixPattern(prefix string) string { return likeEscaper.Replace(prefix) + "%" }

// flagTerm matches a boolean column.
func flagTerm(column string) term {
	return func(where clause.Where, value string) (clause.Where, error) {
		switch {
		case abbreviates(value, "yes", "true"):
			return where.And(column+" = ?", true), nil
		case abbreviates(value, "no", "false"):
			return where.And(column+" = ?", false), nil
		}
		return where, errors.New("write yes or no after the colon")
	}
}

// reasonTerm matches a gate's reason. It also takes "period", which is what the screen calls total_spend.
func reasonTerm(where clause.Where, value string) (clause.Where, error) {
	if value != "" && abbreviates(value, "period") {
		value = string(domain.KindPeriodSpend)
	}
	return prefixTerm(Kind)(where, value)
}

// sideTerm matches the owner's side. An owner who hired their own agent is on either.
func sideTerm(where clause.Where, value string) (clause.Where, error) {
	for _, side := range []string{"buyer", "seller", "both"} {
		if abbreviates(value, side) {
			return where.And("side IN (?, 'both')", side), nil
		}
	}
	return where, errors.New("write buyer, seller or both after the colon")
}

// capabilityTerm matches the start of any of an offer's tags. They are stored as a JSON array, so "tra" is looked
// for as `"tra`.
func capabilityTerm(where clause.Where, value string) (clause.Where, error) {
	quoted, err := json.Marshal(value)
	if err != nil {
		return where, err
	}
	tagStart := strings.TrimSuffix(string(quoted), `"`)
	return like(where, clause.Folded("capabilities"), "%"+likeEscaper.Replace(tagStart)+"%"), nil
}

// minScoreTerm matches the offers that have at least a score.
func minScoreTerm(where clause.Where, value string) (clause.Where, error) {
	if value == "" { // still being typed
		return where, nil
	}
	minScore, err := typed.Number(value)
	if err != nil {
		return where, errors.New("write the least score after the colon, such as 75")
	}
	return where.And("score IS NOT NULL AND size >= ?", minScore.Rank()), nil
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }

// abbreviates reports whether typed is the start of one of the words.
func abbreviates(typed string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, typed) })
}
