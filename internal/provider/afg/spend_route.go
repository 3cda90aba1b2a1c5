package afg

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// spendRoute is how the relay reads POST /api/spend and its answer.
var spendRoute = &provider.SpendRoute{
	Kind:    domain.KindSpend,
	Parse:   parseSpendCall,
	Prepare: prepareSpend,
	Outcome: spendOutcome,
}

func parseSpendCall(call *provider.Call) (provider.Spend, error) {
	body, err := parseSpend(call.Body)
	if err == nil && call.Query != "" {
		err = errors.New("a spend takes no query, only a JSON body")
	}
	return body.Spend, err
}

func prepareSpend(call *provider.Call, ask bool) {
	call.Header.Set("Content-Type", "application/json") // so that AFG reads the body as we did
	if ask {
		body, _ := parseSpend(call.Body) // it has been parsed once already
		call.Body = body.asRequest(call.Body)
	}
}

func spendOutcome(answer provider.Answer) provider.SpendOutcome {
	var body struct {
		api.Receipt
		OK    *bool  `json:"ok"`
		Error string `json:"error"`
	}
	if json.Unmarshal(bytes.TrimPrefix(answer.Body, []byte("\uFEFF")), &body) != nil {
		return provider.SpendOutcome{Status: domain.Unknown}
	}
	switch {
	case body.Pending && body.ApprovalID != "":
		return provider.SpendOutcome{Status: domain.Asked, RequestID: string(body.ApprovalID)}
	case body.OK != nil && *body.OK && body.Spent.Valid && !body.Pending:
		return provider.SpendOutcome{Status: domain.Spent}
	case body.Error != "" && !body.Pending:
		return provider.SpendOutcome{Status: domain.Failed}
	}
	return provider.SpendOutcome{Status: domain.Unknown}
}

// spendBody is the body of a spend.
type spendBody struct {
	provider.Spend
	fields map[string]json.RawMessage // all of it, as sent
}

// parseSpend reads a spend's body, and refuses any that another JSON parser could read differently.
// Otherwise the owner might approve one amount and the service pay another.
func parseSpend(body []byte) (s spendBody, err error) {
	s.fields, err = uniqueFields(body)
	if err != nil {
		return s, err
	}
	known := []struct {
		name     string
		expected string // for the error
		into     any
	}{
		{"amount", "a number", new(json.RawMessage)},
		{"description", "a string", &s.Description},
		{"item_name", "a string", &s.Item},
		{"url", "a string", &s.URL},
		{approvalKey, "true or false", &s.Asks},
	}
	for name, value := range s.fields {
		for _, field := range known {
			if isMisspelling(name, field.name) {
				return s, fmt.Errorf("write the key %q as %q", name, field.name)
			}
			if name == field.name && json.Unmarshal(value, field.into) != nil {
				return s, fmt.Errorf("%s must be %s", name, field.expected)
			}
		}
	}
	s.Amount, err = parseSpendAmount(string(s.fields["amount"]))
	return s, err
}

// parseSpendAmount reads a JSON value that must be a number above zero.
func parseSpendAmount(value string) (domain.Amount, error) {
	isNumber := value != "" && (value[0] == '-' || '0' <= value[0] && value[0] <= '9')
	if !isNumber {
		return domain.Amount{}, errors.New("amount must be a JSON number, such as 50")
	}
	amount, err := domain.ParseAmount(value)
	if err != nil {
		return amount, errors.New("amount has too many digits or too large an exponent")
	}
	if amount.Sign() <= 0 {
		return amount, errors.New("amount must be greater than 0")
	}
	return amount, nil
}

// asRequest returns the body that s was parsed from with require_approval set, and every other byte kept.
func (s spendBody) asRequest(body []byte) []byte {
	if s.fields[approvalKey] == nil {
		end := bytes.LastIndexByte(body, '}')
		return slices.Concat(body[:end], []byte(`,"require_approval":true`), body[end:])
	}
	// Read up to the end of the member's value, and put true in its place.
	decoder := json.NewDecoder(bytes.NewReader(body))
	_, _ = decoder.Token() // the body has been read once already, so nothing here fails
	var value json.RawMessage
	for name := json.Token(nil); name != approvalKey && decoder.More(); {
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
	first, err := decoder.Token()
	if err != nil || first != json.Delim('{') || !json.Valid(body) || !utf8.Valid(body) {
		return nil, errors.New("the body must be one JSON object in UTF-8")
	}
	fields := map[string]json.RawMessage{}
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
		fields[name] = value
		seen[folded] = true
	}
	return fields, nil
}
