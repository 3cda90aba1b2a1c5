package rules_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

var credits = domain.Whole

func TestDecide(t *testing.T) {
	now := time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC)
	rule := rules.Rule{
		Name:         "scouts",
		AskAbove:     credits(50),
		DenyAbove:    credits(2000),
		DailyCap:     credits(500),
		WeeklyCap:    credits(900),
		MonthlyCap:   credits(3000),
		BurstSpends:  3,
		BurstCredits: credits(100),
		BurstWindow:  time.Minute,
	}
	allowing := func(kind domain.Kind, what string, left int64, lasts time.Duration) rules.State {
		allowance := domain.Allowance{
			Record: domain.Record{Status: domain.Active, Kind: kind, Description: what, Amount: credits(5000)},
			Used:   credits(5000 - left),
			Until:  now.Add(lasts),
		}
		return rules.State{Allowances: []domain.Allowance{allowance}}
	}
	var (
		sameItem      = allowing("item", "gpu HOUR", 60, time.Hour)
		sameHost      = allowing("host", "gpu.example.com", 60, time.Hour)
		parentDomain  = allowing("host", "example.com", 60, time.Hour)
		tooLittleLeft = allowing("item", "GPU hour", 59, time.Hour)
		ended         = allowing("item", "GPU hour", 60, 0)
		plentyLeft    = allowing("item", "GPU hour", 5000, time.Hour)
	)
	spent := func(key domain.LimitKey, amount int64) rules.State {
		return rules.State{Spent: map[domain.LimitKey]domain.Amount{key: credits(amount)}}
	}
	nearBurst := rules.State{BurstCredits: credits(90)}
	hair, _ := domain.ParseAmount("50.000000000000000001")
	for _, c := range []struct {
		name   string
		amount domain.Amount
		asks   bool
		state  rules.State
		want   rules.Verdict
		key    domain.LimitKey
	}{
		{"at ask_above", credits(50), false, rules.State{}, rules.Pass, ""},
		{"a hair above it", hair, false, rules.State{}, rules.Ask, "ask_above"},
		{"at deny_above", credits(2000), false, rules.State{}, rules.Ask, "ask_above"},
		{"a request above it", credits(2001), true, rules.State{}, rules.Deny, "deny_above"},
		{"up to the cap", credits(10), false, spent(domain.DailyCap, 490), rules.Pass, ""},
		{"past the cap", credits(11), false, spent(domain.DailyCap, 490), rules.Ask, "daily_cap"},
		{"past the week's", credits(11), false, spent(domain.WeeklyCap, 890), rules.Ask, "weekly_cap"},
		{"up to the month's", credits(10), false, spent(domain.MonthlyCap, 2990), rules.Pass, ""},
		{"past the month's", credits(11), false, spent(domain.MonthlyCap, 2990), rules.Ask, "monthly_cap"},
		{"an unknown price", domain.Amount{}, false, plentyLeft, rules.Ask, "ask_above"},
		{"one spend too many", credits(1), false, rules.State{BurstSpends: 3}, rules.Pause, "burst_spends"},
		{"one credit too many", credits(11), false, nearBurst, rules.Pause, "burst_credits"},
		{"a request is no burst", credits(900), true, rules.State{BurstSpends: 3}, rules.Pass, ""},
		{"held", credits(1), true, rules.State{Held: true}, rules.Hold, "burst_spends"},
		{"the same item", credits(60), false, sameItem, rules.Cover, "ask_above"},
		{"the same host", credits(60), true, sameHost, rules.Cover, ""},
		{"a parent domain", credits(60), false, parentDomain, rules.Ask, "ask_above"},
		{"too little left", credits(60), false, tooLittleLeft, rules.Ask, "ask_above"},
		{"ended", credits(60), false, ended, rules.Ask, "ask_above"},
		{"no allowance lifts deny", credits(2001), false, plentyLeft, rules.Deny, "deny_above"},
		{"no allowance lifts burst", credits(101), false, plentyLeft, rules.Pause, "burst_credits"},
	} {
		spend := rules.Spend{
			Amount: c.amount,
			Item:   "GPU hour",
			URL:    "https://GPU.example.com:8443/a",
			Asks:   c.asks,
			At:     now,
		}
		got := rules.Decide(rule, spend, c.state)
		if got.Verdict != c.want || got.Key != c.key {
			t.Errorf("%s: %s by %q, want %s by %q", c.name, got.Verdict, got.Key, c.want, c.key)
		}
	}
}

func TestAHeldSpendNamesTheLimitThatWasPassed(t *testing.T) {
	rule := rules.Rule{Name: "pace", BurstSpends: 2, BurstCredits: credits(100), BurstWindow: time.Minute}
	for want, amounts := range map[string][]int64{
		"burst_spends 2: the agent passed burst_spends = 2 within 1m":       {1, 1, 1, 1},
		"burst_credits 100: the agent passed burst_credits = 100 within 1m": {101, 1},
	} {
		var past []rules.Past
		for i, amount := range amounts {
			spend := rules.Spend{Amount: credits(amount), At: time.Unix(int64(i), 0)}
			past = append(past, rules.Past{Was: rules.Pass, Spend: spend})
		}
		changes := rules.Set{Zone: time.UTC}.Replay(rule, past)
		d := changes[len(changes)-1].Would
		if d.Verdict != rules.Hold || string(d.Key)+" "+d.Limit.String()+": "+d.Why != want {
			t.Errorf("after %v the decision is %+v, want %s", amounts, d, want)
		}
	}
}

func TestDayStart(t *testing.T) {
	for _, c := range []struct {
		zone string
		at   string
		want string
	}{
		{"Europe/London", "2026-03-29T22:59:59Z", "2026-03-29T00:00:00Z"}, // 23 hours
		{"Europe/London", "2026-03-29T23:00:00Z", "2026-03-29T23:00:00Z"},
		{"Europe/London", "2026-10-25T23:59:59Z", "2026-10-24T23:00:00Z"},     // 25 hours
		{"America/Sao_Paulo", "2018-11-04T15:00:00Z", "2018-11-04T03:00:00Z"}, // no midnight
		{"Asia/Beirut", "2024-03-31T12:00:00Z", "2024-03-30T22:00:00Z"},
		{"America/Havana", "2024-11-03T15:00:00Z", "2024-11-03T04:00:00Z"}, // two midnights
		{"Asia/Amman", "2021-10-29T12:00:00Z", "2021-10-28T21:00:00Z"},
	} {
		zone, err := time.LoadLocation(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		at, _ := time.Parse(time.RFC3339, c.at)
		if got := (rules.Set{Zone: zone}).DayStart(at).Format(time.RFC3339); got != c.want {
			t.Errorf("in %s the day of %s starts at %s, want %s", c.zone, c.at, got, c.want)
		}
	}
}

func TestTheFirstMatchCounts(t *testing.T) {
	set := rules.Set{Rules: []rules.Rule{
		{Name: "a", Agents: []string{"scout*"}, Accounts: []string{"one"}},
		{Name: "b", Agents: []string{"*out*", "bot-?"}},
	}}
	for _, c := range []struct {
		account    string
		agent      string
		unverified bool
		want       string
	}{
		{"one", "scout/7", false, "a"},
		{"two", "scout/7", false, "b"},
		{"one", "bot-1", false, "b"},
		{"one", "bot-12", false, ""},
		{"one", "scout/7", true, "a"},
		{"two", "scout/7", true, ""},
	} {
		caller := rules.Caller{Account: c.account, Agent: c.agent, Unverified: c.unverified}
		if got, _ := set.For(caller); got.Name != c.want {
			t.Errorf("%s in %s falls under %q, want %q", c.agent, c.account, got.Name, c.want)
		}
	}
}

func TestWeeksStartOnMondayAndMonthsOnTheFirst(t *testing.T) {
	zone, err := time.LoadLocation("Europe/London")
	if err != nil {
		t.Fatal(err)
	}
	for at, want := range map[string]string{
		"2026-03-29T22:59:59Z": "03-29T00 03-23T00 03-01T00", // a Sunday, after the clocks changed
		"2026-03-29T23:00:00Z": "03-29T23 03-29T23 03-01T00",
		"2026-03-31T23:00:00Z": "03-31T23 03-29T23 03-31T23", // a week that began in the month before
		"2027-01-01T12:00:00Z": "01-01T00 12-28T00 01-01T00",
	} {
		moment, _ := time.Parse(time.RFC3339, at)
		var starts []string
		for _, period := range rules.Periods() {
			set := rules.Set{Zone: zone}
			start := set.Start(period, moment)
			starts = append(starts, start.Format("01-02T15"))
			end := set.End(period, moment)
			if !set.Start(period, end).Equal(end) || !set.Start(period, end.Add(-time.Second)).Equal(start) {
				t.Errorf("the %s of %s ends at %s, which is not where the next one starts", period.Name, at, end)
			}
		}
		if got := strings.Join(starts, " "); got != want {
			t.Errorf("the day, week and month of %s start at %s, want %s", at, got, want)
		}
	}
}

func TestAStoredLimitReplacesOnlyItsOwnKey(t *testing.T) {
	stored := domain.Limits{
		Record:  domain.Record{ID: "scout"},
		Amounts: map[domain.LimitKey]domain.Amount{domain.AskAbove: credits(80), domain.DailyCap: {}},
	}
	rule := rules.Rule{Name: "all", AskAbove: credits(50), DenyAbove: credits(200), DailyCap: credits(10)}.With(stored)
	for amount, want := range map[int64]string{80: "pass ", 81: "ask limit on scout", 201: "deny rule all"} {
		decision := rules.Decide(rule, rules.Spend{Amount: credits(amount)}, rules.State{})
		if got := string(decision.Verdict) + " " + decision.Rule; got != want {
			t.Errorf("%d gives %q, want %q", amount, got, want)
		}
	}
}
