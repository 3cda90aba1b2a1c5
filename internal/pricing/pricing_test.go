package pricing

import (
	"fmt"
	"testing"
	"time"

	"bursar/internal/domain"
)

var (
	anthropic  = Host{Service: "anthropic", URL: "https://api.anthropic.com"}
	openAI     = Host{Service: "openai", URL: "https://api.openai.com/v1"}
	openRouter = Host{Service: "openrouter", URL: "https://openrouter.ai/api/v1"}
	deepSeek   = Host{Service: "openai", URL: "https://api.deepseek.com"}
	azure      = Host{Service: "openai", URL: "https://mine.openai.azure.com/openai/v1"}
	google     = Host{Service: "openai", URL: "https://generativelanguage.googleapis.com/v1beta/openai"}
	proxy      = Host{Service: "openai", URL: "http://127.0.0.1:4000"}
)

func at(text string) time.Time {
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	return parsed
}

func TestFindingAModel(t *testing.T) {
	prices := New(nil)
	for _, c := range []struct {
		host   Host
		name   string
		source Source
		input  string
	}{
		{anthropic, "claude-haiku-4-5-20251001", Listed, "1"},
		{anthropic, " Claude-Opus-5-20260101", Listed, "5"},
		{openAI, "gpt-4o-mini", Listed, "0.15"},
		{openAI, "gpt-4o-20240513", Listed, "5"},
		{azure, "claude-haiku-4-5", Listed, "1"},
		{google, "gemini-2.5-pro", Listed, "1.25"},
		{openRouter, "deepseek-r1-0528:free", Listed, ""},
		{proxy, "gpt-4o", Listed, "2.5"},
		{proxy, "anthropic/claude-haiku-4-5:online", Borrowed, "1"},
		{deepSeek, "gpt-4o", Borrowed, "2.5"},
		{openAI, "whisper-1", Unknown, "15"},
		{openAI, "home-made", Unknown, "15"},
		{Host{}, "", Unknown, "15"},
	} {
		model := prices.Find(c.host, c.name)
		input := model.Rates(Terms{At: at("2026-12-20T12:00:00Z")})[Input]
		if model.Source != c.source || input.String() != c.input {
			t.Errorf("%q at %s: source %d at $%s, want %d at $%s",
				c.name, c.host.URL, model.Source, input, c.source, c.input)
		}
	}
}

func TestRatesFollowTheirTerms(t *testing.T) {
	prices := New(nil)
	for _, c := range []struct {
		host   Host
		name   string
		at     string
		tier   string
		prompt int64
		want   string // input, cache read, output
	}{
		{openAI, "o3", "2025-06-09T23:59:59Z", "", 1, "10 0.5 40"},
		{openAI, "o3", "2025-06-10T00:00:00Z", "", 1, "2 0.5 8"},
		{openAI, "gpt-5.4", "2026-12-20T00:00:00Z", "", 272_000, "2.5 0.25 15"},
		{openAI, "gpt-5.4", "2026-12-20T00:00:00Z", "", 272_001, "5 0.5 22.5"},
		{openAI, "gpt-5.4", "2026-12-20T00:00:00Z", "flex", 272_001, "2.5 0.25 11.25"},
		{openAI, "gpt-5", "2026-12-20T00:00:00Z", "priority", 1, "2.5 0.25 20"},
		{openAI, "gpt-4.1", "2026-12-20T00:00:00Z", "batch", 1, "1 0.5 4"},
		{openAI, "gpt-5-pro", "2026-12-20T00:00:00Z", "", 1, "15 15 120"},
		{anthropic, "claude-sonnet-4-6", "2026-03-12T00:00:00Z", "", 200_001, "6 0.6 22.5"},
		{anthropic, "claude-sonnet-4-6", "2026-03-13T00:00:00Z", "", 200_001, "3 0.3 15"},
		{deepSeek, "deepseek-chat", "2026-12-20T00:29:59Z", "", 1, "0.135 0.035 0.55"},
		{deepSeek, "deepseek-chat", "2026-12-20T08:30:00+08:00", "", 1, "0.27 0.07 1.1"},
		{deepSeek, "deepseek-chat", "2026-12-20T16:30:00Z", "", 1, "0.135 0.035 0.55"},
	} {
		rates := prices.Find(c.host, c.name).Rates(Terms{At: at(c.at), ServiceTier: c.tier, Prompt: c.prompt})
		if got := fmt.Sprint(rates[Input], rates[CacheRead], rates[Output]); got != c.want {
			t.Errorf("%s at %s, tier %q, %d tokens: %s, want %s", c.name, c.at, c.tier, c.prompt, got, c.want)
		}
	}
}

func TestADailyWindowMayRunOverMidnight(t *testing.T) {
	night := dailyWindow{Start: 22 * 3600, End: 2 * 3600}
	for clock, want := range map[string]bool{"21:59": false, "22:00": true, "01:59": true, "02:00": false} {
		if got := night.contains(at("2026-01-01T" + clock + ":00Z")); got != want {
			t.Errorf("at %s: %t", clock, got)
		}
	}
}

func TestOverridesComeFirst(t *testing.T) {
	prices := New([]Override{
		{Model: "My-Alias", Input: domain.Whole(7), Output: domain.Whole(8), CacheWrite: domain.Whole(9)},
		{Model: "*haiku*", Input: domain.Whole(2), Output: domain.Whole(4), CacheRead: domain.Zero},
		{Model: "claude-h*", Input: domain.Whole(99), Output: domain.Whole(99)},
	})
	for _, c := range []struct {
		names []string
		want  string // input, cache read, one-hour write, reasoning, search
	}{
		{[]string{"claude-haiku-4-5"}, "2 0 2 4 10"},
		{[]string{"claude-opus-5", "my-alias"}, "7 7 9 8 "},
		{[]string{"claude-opus-5", "claude-sonnet-5"}, "5 0.5 10 25 10"},
		{[]string{"home-made", "claude-sonnet-5"}, "2 0.2 4 10 10"},
	} {
		r := prices.Find(anthropic, c.names...).Rates(Terms{At: at("2026-12-20T00:00:00Z")})
		if got := fmt.Sprint(r[Input], r[CacheRead], r[CacheWriteHour], r[Reasoning], r[WebSearch]); got != c.want {
			t.Errorf("%q: %q, want %q", c.names, got, c.want)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"a", "ab", false}, {"a*", "a", true}, {"*", "x/y:z", true}, {"a*a", "a", false}, {"a*b*c", "acbbc", true},
		{"a*b*c", "acb", false}, {"m[1m]", "m[1m]", true}, {"m?", "mx", false},
	} {
		if got := matchesPattern(c.pattern, c.name); got != c.want {
			t.Errorf("%q on %q: %t", c.pattern, c.name, got)
		}
	}
}

func TestLookupsAreRememberedWithinABound(t *testing.T) {
	prices := New(nil)
	for i := range maxFound + 10 {
		prices.Find(anthropic, fmt.Sprint("claude-2-", i))
	}
	if n := len(prices.found); n == 0 || n > maxFound {
		t.Errorf("%d lookups are remembered", n)
	}
}

// The table is decoded and compiled in parts as they are needed, so a fault in it would otherwise show only in use.
func TestTheWholeTableIsSound(t *testing.T) {
	if TableDate().Before(at("2026-10-15T00:00:00Z")) {
		t.Errorf("the table is dated %s", TableDate())
	}
	for _, host := range builtIn().Hosts {
		host.URL.compiled()
		compileAll(host.Makes)
		for _, id := range host.Resells {
			if builtIn().host(id) == nil {
				t.Errorf("%s resells %s, which is not in the table", host.ID, id)
			}
		}
		for _, model := range host.models() {
			compileAll(model.match)
			if len(model.Prices) == 0 {
				t.Fatalf("%s has no prices for %v", host.ID, model.Names)
			}
			rates := Model{prices: model.Prices}.Rates(Terms{At: TableDate()})
			for item, price := range rates {
				if price.Sign() < 0 || price.Above(domain.Whole(1000)) {
					t.Errorf("%s prices %s of %v at %s", host.ID, itemNames[item], model.Names, price)
				}
			}
		}
	}
}

func compileAll(m match) {
	for _, expression := range m.Regexps {
		expression.compiled()
	}
	for _, part := range append(m.Any, m.All...) {
		compileAll(part)
	}
	if m.Except != nil {
		compileAll(*m.Except)
	}
}
