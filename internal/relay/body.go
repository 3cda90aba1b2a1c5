package relay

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

// spendBody is the body of a spend.
type spendBody struct {
	Amount                 domain.Amount
	Description, Item, URL string
	Asks                   bool
	fields                 map[string]json.RawMessage // all of it, as sent
}

// parseSpend reads a spend's body, and refuses any that another JSON parser could read differently.
// Otherwise the owner might approve one amount and the service pay another.
func parseSpend(body []byte) (s spendBody, err error) {
	if s.fields, err = uniqueFields(body); err != nil {
		return s, err
	}
	known := []struct {
		name, kind string
		into       any
	}{
		{"amount", "a number", new(json.RawMessage)},
		{"description", "a string", &s.Description},
		{"item_name", "a string", &s.Item},
		{"url", "a string", &s.URL},
		{"require_approval", "true or false", &s.Asks},
	}
	for name, value := range s.fields {
		for _, field := range known {
			if name != field.name && strings.EqualFold(name, field.name) {
				return s, fmt.Errorf("write the key %q as %q", name, field.name)
			}
			if name == field.name && json.Unmarshal(value, field.into) != nil {
				return s, fmt.Errorf("%s must be %s", name, field.kind)
			}
		}
	}
	text := string(s.fields["amount"])
	if text == "" || text[0] != '-' && (text[0] < '0' || text[0] > '9') {
		return s, errors.New("amount must be a JSON number, such as 50")
	}
	if s.Amount, err = domain.ParseAmount(text); err != nil {
		return s, errors.New("amount has too many digits or too large an exponent")
	}
	if s.Amount.Sign() <= 0 {
		return s, errors.New("amount must be greater than 0")
	}
	return s, nil
}

// asRequest returns the body that s was parsed from with require_approval set, and every other byte kept.
func (s spendBody) asRequest(body []byte) []byte {
	if s.fields["require_approval"] == nil {
		end := bytes.LastIndexByte(body, '}')
		return slices.Concat(body[:end], []byte(`,"require_approval":true`), body[end:])
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	_, _ = decoder.Token() // the body has been read once already, so nothing here fails
	var value json.RawMessage
	for name := json.Token(nil); name != "require_approval" && decoder.More(); {
		name, _ = decoder.Token()
		_ = decoder.Decode(&value)
	}
	end := int(decoder.InputOffset())
	return slices.Concat(body[:end-len(value)], []byte("true"), body[end:])
}

// uniqueFields splits one JSON object into its members. Parsers disagree on which of two members with
// one name counts, and on whether case matters, so such a pair is an error.
func uniqueFields(body []byte) (map[string]json.RawMessage, error) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	if first, err := decoder.Token(); err != nil || first != json.Delim('{') || !json.Valid(body) || !utf8.Valid(body) {
		return nil, errors.New("the body must be one JSON object in UTF-8")
	}
	fields, folded := map[string]json.RawMessage{}, map[string]bool{}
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
		fold := strings.ToUpper(strings.ToLower(name))
		if folded[fold] {
			return nil, fmt.Errorf("the key %.40q appears twice", name)
		}
		if strings.ContainsAny(name, "\x00\uFFFD") {
			return nil, fmt.Errorf("the key %.40q has a character that some parsers drop", name)
		}
		fields[name], folded[fold] = value, true
	}
	return fields, nil
}
