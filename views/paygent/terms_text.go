package paygent

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
)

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

// readOptional gives the zero value for no text.
func readOptional[V any](read func(string) (V, error), text string) (value V, err error) {
	if text == "" {
		return value, nil
	}
	return read(text)
}

func shareText(share domain.Amount) string {
	if !share.Known() {
		return ""
	}
	return share.Decimal().Shift(2).String() + "%"
}

// readShare wants the sign, since a bare 1 could be the whole limit or a hundredth of it.
func readShare(text string) (domain.Amount, error) {
	figure, marked := strings.CutSuffix(text, "%")
	if !marked {
		return domain.Amount{}, fmt.Errorf("write %.20q as a percentage, such as 80%%", text)
	}
	share, err := readQuantity(figure)
	return domain.Exact(share.Decimal().Shift(-2)), err
}

func rateText(r domain.Rate) string {
	if r.Equal(domain.Rate{}) {
		return ""
	}
	return r.Input.String() + "/" + r.Output.String()
}

func readRate(text string) (domain.Rate, error) {
	in, out, both := strings.Cut(text, "/")
	if !both {
		return domain.Rate{}, errors.New("a rate is two prices, in and out, such as 0.0025/0.01")
	}
	input, inErr := readDollars(in)
	output, outErr := readDollars(out)
	return domain.Rate{Input: input, Output: output}, cmp.Or(inErr, outErr)
}

func amountList(entries map[string]domain.Amount) string {
	return entryList(entries, domain.Amount.String)
}

func rateList(rates map[string]domain.Rate) string { return entryList(rates, rateText) }

func entryList[V any](entries map[string]V, show func(V) string) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		pairs = append(pairs, name+"="+show(entries[name]))
	}
	return strings.Join(pairs, ", ")
}

// readList reads what entryList writes. A name with no value after it is left out.
func readList[V any](read func(string) (V, error)) func(string) (map[string]V, error) {
	return func(text string) (map[string]V, error) {
		entries := map[string]V{}
		for part := range strings.SplitSeq(strings.TrimSuffix(text, ","), ",") {
			name, figure, paired := strings.Cut(part, "=")
			name, figure = strings.TrimSpace(name), strings.TrimSpace(figure)
			if _, twice := entries[name]; !paired || name == "" || twice {
				return nil, fmt.Errorf("cannot read %.40q: write name=value once for each name, "+
					"with commas between them and none inside a number", part)
			}
			if figure == "" {
				continue
			}
			value, err := read(figure)
			if err != nil {
				return nil, err
			}
			entries[name] = value
		}
		return entries, nil
	}
}
