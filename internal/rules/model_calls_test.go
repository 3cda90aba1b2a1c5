package rules_test

import (
	"testing"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

func dailyUse(limit, raised, spent, inFlight int64) rules.CapUse {
	return rules.CapUse{
		Period:   rules.Periods()[0],
		Limit:    domain.Whole(limit),
		Raised:   domain.Whole(raised),
		Spent:    domain.Whole(spent),
		InFlight: domain.Whole(inFlight),
	}
}

func TestAModelCallPassesWhileAnythingIsLeft(t *testing.T) {
	rule := rules.Rule{DailyCap: domain.Whole(500)}
	call := rules.Spend{Amount: domain.Whole(200), Unit: domain.USD}
	for _, c := range []struct {
		use  rules.CapUse
		want rules.Verdict
	}{
		{dailyUse(500, 0, 420, 79), rules.Pass},
		{dailyUse(500, 0, 420, 80), rules.Wait},
		{dailyUse(500, 0, 499, 0), rules.Pass},
		{dailyUse(500, 0, 500, 0), rules.AtCap},
		{dailyUse(500, 0, 510, 90), rules.AtCap},
		{dailyUse(500, 500, 510, 90), rules.Pass},
	} {
		if got := rules.DecideModelCall(rule, call, rules.State{}, []rules.CapUse{c.use}); got.Verdict != c.want {
			t.Errorf("%+v gave %q, want %q", c.use, got.Verdict, c.want)
		}
	}
}

func TestARaiseLeavesSomethingToSpend(t *testing.T) {
	for _, c := range []struct {
		use  rules.CapUse
		want string
	}{
		{dailyUse(500, 0, 500, 0), "500"},
		{dailyUse(500, 0, 999, 0), "500"},
		{dailyUse(500, 0, 1000, 0), "1000"},
		{dailyUse(500, 500, 1010, 0), "500"},
		{dailyUse(1, 0, 30, 0), "30"},
		{dailyUse(0, 0, 0, 0), "100"},
		{dailyUse(0, 100, 250, 0), "200"},
	} {
		if got := c.use.NextRaise().By.String(); got != c.want {
			t.Errorf("%+v asks for %s, want %s", c.use, got, c.want)
		}
	}
}
