package agentsor

import (
	"net/url"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/resource"
)

// wholeCredits reads an amount for Agentsor, which has no fractions of a credit.
func wholeCredits[T domain.Row](in resource.Input[T]) (domain.Amount, error) {
	amount, err := in.Amount("credits")
	if err == nil && !amount.Decimal().IsInteger() {
		err = resource.Usage("credits must be a whole number, not %s", amount)
	}
	return amount, err
}

// commaList splits a field that holds several values.
func commaList(text string) (items []string) {
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

func webAddress(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return nil, resource.Usage("url must look like https://host/path")
	}
	return address, nil
}
