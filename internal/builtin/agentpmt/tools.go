package agentpmt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"bursar/internal/builtin/rest"
)

// tool turns a text into a result. All take the same one parameter, so any can be a workflow's step.
type tool struct {
	ID          string   `json:"product_id"`
	Slug        string   `json:"name"`
	Title       string   `json:"display_name"`
	Description string   `json:"description"`
	Price       rest.Int `json:"price_credits"`
	run         func(text string) (string, error)
}

var (
	wordStats = tool{
		ID:          "b00000000000000000000001",
		Slug:        "word-stats",
		Title:       "Word statistics",
		Description: "Counts the words, distinct words, lines and characters of a text.",
		Price:       5,
		run:         countWords,
	}
	checksum = tool{
		ID:          "b00000000000000000000002",
		Slug:        "sha256",
		Title:       "SHA-256",
		Description: "Gives the SHA-256 of a text in hex.",
		Price:       2,
		run:         digest,
	}
	jsonFormat = tool{
		ID:          "b00000000000000000000003",
		Slug:        "json-format",
		Title:       "JSON formatter",
		Description: "Checks a JSON text and indents it.",
		Price:       3,
		run:         formatJSON,
	}
	unitConvert = tool{
		ID:          "b00000000000000000000004",
		Slug:        "unit-convert",
		Title:       "Unit converter",
		Description: `Converts a length, mass, duration or data size, written as "5 mi to km".`,
		Price:       4,
		run:         convertUnits,
	}

	tools = []tool{wordStats, checksum, jsonFormat, unitConvert}
)

// findTool looks a tool up by id, slug or title, and says which matched.
func findTool(name string) (*tool, string) {
	for i, t := range tools {
		switch name {
		case t.ID:
			return &tools[i], "object_id"
		case t.Slug:
			return &tools[i], "slug"
		case t.Title:
			return &tools[i], "exact_name"
		}
	}
	return nil, "not_found"
}

func countWords(text string) (string, error) {
	words := strings.Fields(strings.ToLower(text))
	distinct := map[string]bool{}
	for _, word := range words {
		distinct[strings.TrimFunc(word, unicode.IsPunct)] = true
	}
	lines := strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1
	return fmt.Sprintf("words: %d, distinct: %d, lines: %d, characters: %d",
		len(words), len(distinct), lines, utf8.RuneCountInString(text)), nil
}

func digest(text string) (string, error) { return rest.Digest(text), nil }

func formatJSON(text string) (string, error) {
	if rest.TooDeep([]byte(text)) {
		return "", errors.New("is nested too deeply")
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, []byte(text), "", "  "); err != nil {
		return "", fmt.Errorf("is not valid JSON: %w", err)
	}
	return indented.String(), nil
}

// units gives each unit's exact size in the first unit of its kind.
var units = map[string]struct{ kind, size string }{
	"m": {"length", "1"}, "mm": {"length", "0.001"}, "cm": {"length", "0.01"}, "km": {"length", "1000"},
	"in": {"length", "0.0254"}, "ft": {"length", "0.3048"}, "yd": {"length", "0.9144"}, "mi": {"length", "1609.344"},
	"g": {"mass", "1"}, "kg": {"mass", "1000"}, "oz": {"mass", "28.349523125"}, "lb": {"mass", "453.59237"},
	"s": {"duration", "1"}, "min": {"duration", "60"}, "h": {"duration", "3600"}, "d": {"duration", "86400"},
	"B": {"size", "1"}, "kB": {"size", "1e3"}, "MB": {"size", "1e6"}, "GB": {"size", "1e9"},
	"KiB": {"size", "1024"}, "MiB": {"size", "1048576"}, "GiB": {"size", "1073741824"},
}

func convertUnits(text string) (string, error) {
	words := strings.Fields(text)
	if len(words) != 4 || words[2] != "to" {
		return "", errors.New(`must read like "5 mi to km"`)
	}
	value, ok := rest.ParseAmount(words[0])
	if !ok {
		return "", errors.New("must start with a number")
	}
	from, to := units[words[1]], units[words[3]]
	if from.kind == "" || from.kind != to.kind {
		return "", errors.New("must name two known units of the same kind")
	}
	converted := value.Mul(decimal.RequireFromString(from.size)).DivRound(decimal.RequireFromString(to.size), 12)
	return converted.String() + " " + words[3], nil
}
