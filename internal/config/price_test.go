package config

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/provider/registry"
)

func TestPricesAreDollars(t *testing.T) {
	const text = `[[price]]
model = "My-Model-mini"
input = "$3"
output = "15.5 usd"
cache_read = 0.100000000000000000001
[[price]]
model = "my-model*"
input = 3
output = 0
cache_write = "3.75"
`
	c, err := parse("config.toml", text, registry.Providers())
	if err != nil {
		t.Fatal(err)
	}
	want := "[{My-Model-mini 3 15.5 0.100000000000000000001 } {my-model* 3 0  3.75}]"
	if got := fmt.Sprint(c.Prices); got != want {
		t.Errorf("read %s, want %s", got, want)
	}

	changed, err := parse("config.toml", strings.Replace(text, "$3", "$4", 1), registry.Providers())
	if err != nil {
		t.Fatal(err)
	}
	if changed.SameRules(c) || c.File().NeedsRestart(changed) != nil {
		t.Error("a changed price is not reloaded")
	}
}

func TestFaultyPrices(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"input = 1\noutput = 2", ":1: a price needs a model; add"},
		{"model = 'm'\ninput = 1", `:1: the price of "m" has no output; add`},
		{"model = 'm'\noutput = 1", `:1: the price of "m" has no input; add`},
		{"model = ['m']", ":2: model must be text in quotes"},
		{"model = 'm\u200b'", ":2: the model's name holds an invisible character"},
		{"model = 'm'\ninput = -1", ":3: input must be dollars per million tokens"},
		{"model = 'm'\ninput = '1,50'", ":3: input must be dollars per million tokens"},
		{"model = 'm'\ninput = '3 EUR'", ":3: input must be dollars per million tokens"},
		{"model = 'm'\ninput = 3e-6",
			"looks like the price of one token; write the price of a million, as in input = 3"},
		{"model = 'm'\ncache_reads = 1", `:3: unknown key "cache_reads"; did you mean "cache_read"?`},
		{"model = 'gpt*'\ninput = 1\noutput = 1\n[[price]]\nmodel = 'GPT-5*'",
			`:6: the price of "GPT-5*" would never apply, because "gpt*" matches first`},
	} {
		_, err := parse("config.toml", "[[price]]\n"+c.text, registry.Providers())
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %q", c.text, err, c.want)
		}
	}
}
