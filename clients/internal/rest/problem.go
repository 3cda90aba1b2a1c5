package rest

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"bursar/clients"
)

// problem is the union of the services' error bodies. Its fields are raw so
// that one of an unexpected type does not cost the others.
type problem struct {
	OK      Text            `json:"ok"`
	Success Text            `json:"success"`
	Pending Text            `json:"pending"`
	OrderID Text            `json:"order_id"` // a failed purchase that has one may have been charged
	Error   json.RawMessage `json:"error"`
	Message Text            `json:"message"`
	Detail  json.RawMessage `json:"detail"`
	Data    json.RawMessage `json:"data"`

	Balance      json.RawMessage `json:"balance"`
	Required     json.RawMessage `json:"required"`
	Score        json.RawMessage `json:"score"`
	ScoreUsed    json.RawMessage `json:"score_used"`
	MinimumScore json.RawMessage `json:"minimum_score"`
	MinScore     json.RawMessage `json:"min_score"`
	LoanID       json.RawMessage `json:"loan_id"`
	Outstanding  json.RawMessage `json:"outstanding"`
}

// decodeOrZero decodes data, or returns the zero value if it cannot.
func decodeOrZero[T any](data []byte) T {
	var value, zero T
	if json.Unmarshal(data, &value) != nil {
		return zero
	}
	return value
}

// refuses reports whether the body says no. A spend that awaits approval is
// not ok either, but it has been recorded.
func (p problem) refuses() bool {
	return (p.OK == "false" || p.Success == "false") && (p.Pending == "" || p.Pending == "false")
}

func (p problem) details() *clients.Error {
	number := decodeOrZero[clients.Number]
	return &clients.Error{
		Code:         p.code(),
		Balance:      number(p.Balance),
		Required:     number(p.Required),
		Score:        cmp.Or(number(p.Score), number(p.ScoreUsed)),
		MinimumScore: cmp.Or(number(p.MinimumScore), number(p.MinScore)),
		LoanID:       decodeOrZero[clients.ID](p.LoanID),
		Outstanding:  number(p.Outstanding),
		Data:         p.Data,
	}
}

// code returns the service's name for the error, wherever it put it.
func (p problem) code() string {
	return cmp.Or(
		decodeOrZero[string](p.Error),
		decodeOrZero[issue](p.Error).code(),
		decodeOrZero[issue](p.Detail).code(),
	)
}

// text returns what the service said, in one line.
func (p problem) text() string {
	return join(": ", messageIn(p.Error), string(p.Message), messageIn(p.Detail))
}

// issue is a nested error, or one of FastAPI's validation errors.
type issue struct {
	Code    Text   `json:"code"`
	Error   Text   `json:"error"`
	Message Text   `json:"message"`
	Loc     []Text `json:"loc"`
	Msg     Text   `json:"msg"`
}

func (i issue) code() string { return string(cmp.Or(i.Error, i.Code)) }

func (i issue) text() string {
	place := make([]string, len(i.Loc))
	for n, part := range i.Loc {
		place[n] = string(part)
	}
	return join(": ", i.code(), join(".", place...), string(i.Message), string(i.Msg))
}

// messageIn returns the text of a field that holds a string, an issue or a list of issues.
func messageIn(data json.RawMessage) string {
	parts := []string{decodeOrZero[string](data), decodeOrZero[issue](data).text()}
	for _, i := range decodeOrZero[[]issue](data) {
		parts = append(parts, i.text())
	}
	return join("; ", parts...)
}

// join joins the parts that are not empty, leaving out any that repeats the one before.
func join(separator string, parts ...string) string {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	return strings.Join(slices.Compact(parts), separator)
}

// Text is a field of no fixed type: a string's contents, "" for null, and the
// JSON of anything else.
type Text string

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Text) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		// Encode it afresh, so that a secret in it has the spelling that the redactor looks for.
		text = string(redactor(nil).hideJSON(data))
	}
	*t = Text(text)
	return nil
}
