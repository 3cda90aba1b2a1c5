package provider

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"bursar/internal/domain"
)

// Body is the members of a spend's JSON object, as they were sent.
type Body map[string]json.RawMessage

// Field is a member of a Body that the gate reads.
type Field struct {
	name     string
	expected string // for the error
	read     func(json.RawMessage) error
}

// TextField reads a string, which may be absent.
func TextField(name string, into *string) Field {
	return Field{name, "a string", func(value json.RawMessage) error { return json.Unmarshal(value, into) }}
}

// RawField takes any value as it is.
func RawField(name string, into *json.RawMessage) Field {
	return Field{name, "JSON", func(value json.RawMessage) error { return json.Unmarshal(value, into) }}
}

// ApprovalField reads whether the agent itself asks for approval.
func ApprovalField(into *bool) Field {
	read := func(value json.RawMessage) error { return json.Unmarshal(value, into) }
	return Field{ApprovalKey, "true or false", read}
}

// ReadBody reads the fields of a call that spends. It refuses a call that the service could read differently, or in
// which a field is misspelt. Otherwise the owner might approve one amount and the service pay another.
func ReadBody(call *Call, fields ...Field) (Body, error) {
	if call.Query != "" {
		return nil, errors.New("a spend takes no query, only a JSON body")
	}
	body, err := uniqueMembers(call.Body)
	if err != nil {
		return nil, err
	}
	for name, value := range body {
		for _, field := range fields {
			if isMisspelling(name, field.name) {
				return nil, fmt.Errorf("write the key %q as %q", name, field.name)
			}
			if name == field.name && field.read(value) != nil {
				return nil, fmt.Errorf("%s must be %s", name, field.expected)
			}
		}
	}
	return body, nil
}

// PositiveAmount reads the value of the named field, which must be a JSON number above zero.
func PositiveAmount(name string, value json.RawMessage) (domain.Amount, error) {
	isNumber := len(value) > 0 && (value[0] == '-' || '0' <= value[0] && value[0] <= '9')
	if !isNumber {
		return domain.Amount{}, fmt.Errorf("%s must be a JSON number, such as 50", name)
	}
	amount, err := domain.ParseAmount(string(value))
	if err != nil {
		return amount, fmt.Errorf("%s has too many digits or too large an exponent", name)
	}
	if amount.Sign() <= 0 {
		return amount, fmt.Errorf("%s must be greater than 0", name)
	}
	return amount, nil
}

// ReplaceMember gives another value to a member that ReadBody has found, and keeps every other byte.
func ReplaceMember(body []byte, name, value string) []byte {
	decoder := json.NewDecoder(bytes.NewReader(body))
	_, _ = decoder.Token() // the body has been read once already, so nothing here fails
	var old json.RawMessage
	for found := json.Token(nil); found != name && decoder.More(); {
		found, _ = decoder.Token()
		_ = decoder.Decode(&old)
	}
	end := int(decoder.InputOffset())
	return slices.Concat(body[:end-len(old)], []byte(value), body[end:])
}

// DecodeAnswer reads an answer's JSON body, and reports whether it could.
func DecodeAnswer[T any](answer Answer) (body T, ok bool) {
	err := json.Unmarshal(bytes.TrimPrefix(answer.Body, []byte("\uFEFF")), &body)
	return body, err == nil
}

// uniqueMembers splits one JSON object into its members. Parsers disagree on which of two members with
// one name counts, and on whether case matters, so such a pair is an error.
func uniqueMembers(body []byte) (Body, error) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	first, err := decoder.Token()
	if err != nil || first != json.Delim('{') || !json.Valid(body) || !utf8.Valid(body) {
		return nil, errors.New("the body must be one JSON object in UTF-8")
	}
	members := Body{}
	seen := map[string]bool{} // by the name with its case folded
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		name, _ := token.(string)
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		folded := strings.ToUpper(strings.ToLower(name))
		if seen[folded] {
			return nil, fmt.Errorf("the key %.40q appears twice", name)
		}
		if strings.ContainsAny(name, "\x00\uFFFD") {
			return nil, fmt.Errorf("the key %.40q has a character that some parsers drop", name)
		}
		members[name] = value
		seen[folded] = true
	}
	return members, nil
}
