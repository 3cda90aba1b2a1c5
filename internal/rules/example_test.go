package rules_test

import (
	"fmt"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

// An agent had no rule, and all its spends were paid. What would a daily cap of 100 have done?
func ExampleSet_Replay() {
	rule := rules.Rule{Name: "scouts", DailyCap: domain.Whole(100), DenyAbove: domain.Whole(500)}
	spend := func(hour int, credits int64) rules.Past {
		at := time.Date(2026, 5, 6, hour, 0, 0, 0, time.UTC)
		return rules.Past{Spend: rules.Spend{Amount: domain.Whole(credits), At: at}, Was: rules.Pass}
	}
	approved := spend(13, 20)
	approved.Asks = true
	approved.Paid = true
	approved.EndedAt = approved.At.Add(30 * time.Minute)

	past := []rules.Past{
		spend(9, 60),   // passes, and the day is at 60
		spend(10, 60),  // would make 120, so it becomes a request; nobody saw that, and the day stays at 60
		spend(11, 30),  // passes, because the last was not paid: 90
		spend(12, 600), // is denied: still 90
		approved,       // the agent asked and a person approved, so from 13:30 the day is at 110
		spend(14, 5),   // would make 115
	}
	for _, change := range (rules.Set{Zone: time.UTC}).Replay(rule, past) {
		fmt.Printf("%s %s: %s\n", change.At.Format("15:04"), change.Would.Verdict, change.Would.Why)
	}
	// Output:
	// 10:00 ask: the day's 120 credits would pass daily_cap = 100
	// 12:00 deny: 600 credits is above deny_above = 500
	// 14:00 ask: the day's 115 credits would pass daily_cap = 100
}
