package views

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"bursar/internal/domain"
)

// amount reads a field that must be a number above zero. It is unknown if the field was left empty.
func (r request[T]) amount(name string) (domain.Amount, error) {
	if r.Values[name] == "" {
		return domain.Amount{}, nil
	}
	amount, err := domain.ParseAmount(r.Values[name])
	if err == nil && amount.Sign() <= 0 {
		err = fmt.Errorf("%s must be above zero, not %s", name, amount)
	}
	if err != nil {
		return amount, UsageError{err}
	}
	return amount, nil
}

// UsageError is input that is wrong in itself, as against an action that was refused.
type UsageError struct{ error }

func usage(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// wholeCredits reads an amount for Agentsor, which has no fractions of a credit.
func wholeCredits[T any](r request[T]) (domain.Amount, error) {
	amount, err := r.amount("credits")
	if err == nil && !amount.Decimal().IsInteger() {
		err = usage("credits must be a whole number, not %s", amount)
	}
	return amount, err
}

func readQuantity(text string) (domain.Amount, error) {
	amount, err := domain.ParseAmount(text)
	if amount.Sign() < 0 {
		err = fmt.Errorf("%s is negative; write 0 or more", amount)
	}
	return amount, err
}

func readDollars(text string) (domain.Amount, error) {
	return readQuantity(strings.TrimPrefix(text, "$"))
}

func readWhole(text string) (domain.Amount, error) {
	amount, err := readQuantity(text)
	if err == nil && !amount.Decimal().IsInteger() {
		err = fmt.Errorf("%s is not a whole number", amount)
	}
	return amount, err
}

// jsonObject reads a field that is empty or holds a JSON object.
func jsonObject(name, text string) (json.RawMessage, error) {
	if text == "" {
		return nil, nil
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(text)); err != nil || text[0] != '{' {
		return nil, usage(`%s must be a JSON object, such as {"text": "hello"}, and %.40q is not one`, name, text)
	}
	return compact.Bytes(), nil
}

// commaList splits a field that holds several values.
func commaList(text string) (items []string) {
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func webAddress(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return nil, usage("url must look like https://host/path")
	}
	return address, nil
}
