package config

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"

	"bursar/internal/domain"
	"bursar/internal/pricing"
	"bursar/internal/typed"
)

func readPrices(v *value, c *Config) {
	for _, t := range v.tables("model", "input", "output", "cache_read", "cache_write") {
		price := pricing.Override{
			Model:      readModelPattern(t.get("model"), c.Prices),
			Input:      t.get("input").price("3"),
			Output:     t.get("output").price("15"),
			CacheRead:  t.get("cache_read").price("0.30"),
			CacheWrite: t.get("cache_write").price("3.75"),
		}
		for _, key := range []string{"input", "output"} {
			if !t.get(key).present() {
				t.fail(fmt.Sprintf("the price of %s has no %s", quoteWord(price.Model), key),
					fmt.Sprintf("add it in dollars per million tokens, or write %s = 0 if it is free", key))
			}
		}
		c.Prices = append(c.Prices, price)
	}
}

func readModelPattern(v *value, earlier []pricing.Override) string {
	pattern := v.text("my-model*")
	switch {
	case pattern == "":
		v.fail("a price needs a model", `add model = "my-model*", where * stands for any text`)
	case strings.ContainsFunc(pattern, func(r rune) bool { return !unicode.IsPrint(r) }):
		v.fail("the model's name holds an invisible character", "type it again")
	}
	for _, price := range earlier {
		if price.Matches(pattern) {
			problem := fmt.Sprintf("the price of %s would never apply, because %s matches first",
				quoteWord(pattern), quoteWord(price.Model))
			v.fail(problem, "put the narrower one first, or remove one")
		}
	}
	return pattern
}

// price reads dollars per million tokens. It is unknown if the key is absent.
func (v *value) price(example string) domain.Amount {
	if !v.present() {
		return domain.Amount{}
	}
	price := v.number(typed.Dollars)
	if !price.Known() {
		v.mustBe("dollars per million tokens, from 0 up and with no commas", example)
	}
	// Many price lists give the price of one token, which here would make a model all but free.
	if lowest := domain.Exact(decimal.New(1, -3)); price.Sign() > 0 && lowest.Above(price) {
		v.fail(fmt.Sprintf("%s = %s looks like the price of one token", v.key, price),
			fmt.Sprintf("write the price of a million, as in %s = %s", v.key, price.Mul(domain.Whole(1_000_000))))
	}
	return price
}
