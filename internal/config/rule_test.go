package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/provider/registry"
)

func TestRulesAreReadExactly(t *testing.T) {
	const text = "[[rule]]\nname = 'scouts'\nagents = ['scout*']\nask_above = 0.100000000000000000001\n" +
		"[[rule]]\ndaily_cap = 9_007_199_254_740_993\n"
	c, err := parse("config.toml", text, registry.Providers())
	if err != nil {
		t.Fatal(err)
	}
	first, second := c.Rules[0], c.Rules[1]
	got := strings.Join([]string{
		first.Title(), first.AskAbove.String(), first.DailyCap.String(),
		second.Title(), second.Agents[0], second.DailyCap.String(),
	}, "|")
	if want := "rule scouts|0.100000000000000000001||rule 2|*|9007199254740993"; got != want {
		t.Errorf("read %s, want %s", got, want)
	}
}

func TestFaultyRules(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"deny_above = 50\nask_above = 50",
			":3: ask_above = 50 is not below deny_above = 50, so nothing would ever be asked; lower"},
		{"ask_above = -1", ":2: ask_above must be a number from 0 up"},
		{"burst_spends = 5", ":2: burst_spends needs a window; add"},
		{"burst_window = '1m'", ":2: burst_window has no limit"},
		{"burst_credits = 9\nburst_window = '2h'", ":3: burst_window must be at most 1h"},
		{"reject_after = 30", ":2: reject_after must be a time in quotes"},
		{"accounts = ['paygent']", `:2: no account that rules apply to is called "paygent"`},
		{"agents = []", ":2: agents is empty"},
		{"agents = ['scout[']", `:2: "scout[" is not a pattern`},
		{"agents = ['s*']\n[[rule]]\nagents = ['x','scout*']",
			`:4: rule 2 would never apply to "scout*", because rule 1 matches first; put`},
		{"name = 'rule 2'\nagents = ['a']\n[[rule]]", `:4: the name "rule 2" is already used on line 2`},
	} {
		_, err := parse("config.toml", "[[rule]]\n"+c.text, registry.Providers())
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %q", c.text, err, c.want)
		}
	}
}

func TestAmountsInDollars(t *testing.T) {
	const text = `ssh.two_person_above = "$10"
[[rule]]
ask_above = "$0.005"
deny_above = "20usd"
daily_cap = "5 USD"
weekly_cap = "$1_000"
monthly_cap = "7"
burst_credits = "$ 3"
burst_window = "1m"
`
	c := must(parse("config.toml", text, registry.Providers()))
	r := c.Rules[0]
	got := fmt.Sprint(r.AskAbove, r.DenyAbove, r.DailyCap, r.WeeklyCap, r.MonthlyCap, r.BurstCredits)
	if want := "0.5 2000 500 100000 7 300"; got != want || c.SSH.TwoPersonAbove.String() != "1000" {
		t.Errorf("read %s and %s, want %s and 1000", got, c.SSH.TwoPersonAbove, want)
	}
}

func TestFaultyDollars(t *testing.T) {
	const notAnAmount = `:2: daily_cap must be a number from 0 up, with no commas; write it as in daily_cap = 500 for`
	for value, want := range map[string]string{
		`$5`:          `:2: an amount in dollars needs quotes; write daily_cap = "$5"`,
		`5.50usd # x`: `:2: an amount in dollars needs quotes; write daily_cap = "5.50usd"`,
		`5 USD`:       `:2: an amount in dollars needs quotes; write daily_cap = "5 USD"`,
		`"$-5"`:       notAnAmount,
		`"-$5"`:       notAnAmount,
		`"$1,500"`:    notAnAmount,
		`"$"`:         notAnAmount,
		`"5 EUR"`:     notAnAmount,
		`"€5"`:        notAnAmount,
		`"$1e999999"`: notAnAmount,
	} {
		_, err := parse("config.toml", "[[rule]]\ndaily_cap = "+value+"\n", registry.Providers())
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", value, err, want)
		}
	}
}

func TestARuleIsReadAsPeopleTypeIt(t *testing.T) {
	const text = `[[rule]]
agents = ["*"]
accounts = ["AFG"]
ask_above = 1.000
deny_above = "5 credits"
daily_cap = "1k"
weekly_cap = "$1 000"
reject_after = "1 week"`
	c, err := parse("config.toml", text, registry.Providers())
	if err != nil {
		t.Fatal(err)
	}
	r := c.Rules[0]
	got := fmt.Sprint(r.Accounts, r.AskAbove, r.DenyAbove, r.DailyCap, r.WeeklyCap, r.RejectAfter)
	if want := "[afg] 1 5 1000 100000 168h0m0s"; got != want {
		t.Errorf("read %s, want %s", got, want)
	}
	if len(c.Readings) != 1 || !strings.HasPrefix(c.Readings[0], "config.toml:4: ask_above 1.000 is read as 1,") {
		t.Errorf("the readings are %q", c.Readings)
	}
}

// BenchmarkRules loads rules for single agents and for patterns. The time for each rule should not grow.
func BenchmarkRules(b *testing.B) {
	shapes := []string{"agent-%d", "team-%d-*", "*-of-%d", "department-*-%d-?"}
	for _, count := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			var text strings.Builder
			for i := range count {
				fmt.Fprintf(&text, "[[rule]]\nagents = [%q]\ndaily_cap = 500\n", fmt.Sprintf(shapes[i%len(shapes)], i))
			}
			for b.Loop() {
				if _, err := parse("config.toml", text.String(), registry.Providers()); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*count), "µs/rule")
		})
	}
}

func TestALargeConfigIsParsedAgainOnlyWhenItChanges(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	save := func(limit int) {
		text := fmt.Sprintf("# %s\n[[rule]]\ndaily_cap = %d\n", strings.Repeat("x", largeConfig), limit)
		must(0, os.WriteFile(path, []byte(text), 0o600))
	}
	save(5)
	started := must(Load(path, registry.Providers()))
	file := started.File()
	first := must(file.Read(started))
	if must(file.Read(first)) != first {
		t.Error("an unchanged config was parsed again")
	}
	save(7)
	if got := must(file.Read(first)).Rules[0].DailyCap.String(); got != "7" {
		t.Errorf("the cap is %s after the change, want 7", got)
	}
}
