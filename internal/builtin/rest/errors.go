package rest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"
)

// Error is a refusal that the caller is meant to see.
type Error struct {
	Status  int
	Code    string
	Message string
	Issue   *Issue // set when the input is at fault
	Body    any    // when set, it is sent in place of the service's usual error shape
}

func (e *Error) Error() string { return e.Message }

// Issue is one fault in the input, in the shape that FastAPI services report.
type Issue struct {
	Location []string `json:"loc"`
	Message  string   `json:"msg"`
	Type     string   `json:"type"`
}

// Issues is the body of a FastAPI 422.
type Issues struct {
	Detail []*Issue `json:"detail"`
}

// Fail returns a refusal in the service's usual shape.
func Fail(status int, code, format string, args ...any) *Error {
	return &Error{Status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

// FailWithBody returns a refusal with a body of its own.
func FailWithBody(status int, body any) error {
	return &Error{Status: status, Message: http.StatusText(status), Body: body}
}

// NotFound says that there is no such thing. kind is one word, such as "Agent".
func NotFound(kind, id string) error {
	return Fail(http.StatusNotFound, strings.ToLower(kind)+"_not_found", "%s '%s' not found.", kind, id)
}

// Invalid reports a wrong field of the body, or a wrong body when field is "".
func Invalid(field, problem string) error { return invalid("body", field, problem) }

// InvalidParameter reports a wrong query parameter.
func InvalidParameter(name, problem string) error { return invalid("query", name, problem) }

func invalid(where, field, problem string) error {
	e := Fail(http.StatusBadRequest, "invalid_request", "%s", problem)
	e.Issue = &Issue{Location: []string{where}, Message: problem, Type: "value_error"}
	if field != "" {
		e.Message = field + ": " + problem
		e.Issue.Location = append(e.Issue.Location, strings.Split(field, ".")...)
	}
	return e
}

// Require returns an error about field unless ok. List several such checks in cmp.Or to get the first that fails.
func Require(ok bool, field, problem string) error {
	if ok {
		return nil
	}
	return Invalid(field, problem)
}

// Length checks the number of characters in a field.
func Length[S ~string](field string, value S, least, most int) error {
	switch n := utf8.RuneCountInString(string(value)); {
	case n < least:
		return Invalid(field, "is required")
	case n > most:
		return Invalid(field, fmt.Sprintf("must have at most %d characters", most))
	}
	return nil
}

// OneOf checks a field against its allowed values. List "" first to make it optional.
func OneOf[S ~string](field string, value S, allowed ...string) error {
	if slices.Contains(allowed, string(value)) {
		return nil
	}
	return Invalid(field, "must be one of "+strings.TrimPrefix(strings.Join(allowed, ", "), ", "))
}
