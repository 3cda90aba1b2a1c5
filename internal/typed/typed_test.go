package typed

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"bursar/internal/domain"
)

// check compares a result with what is wanted. A want that starts with "!" is part of an error.
func check(t *testing.T, text string, got any, err error, want string) {
	t.Helper()
	cause, wantsError := strings.CutPrefix(want, "!")
	if wantsError && (err == nil || !strings.Contains(err.Error(), cause)) ||
		!wantsError && (err != nil || fmt.Sprint(got) != want) {
		t.Errorf("%q gave %v (%v), want %s", text, got, err, want)
	}
}

func TestCredits(t *testing.T) {
	for text, want := range map[string]string{
		"250": "250", ".5": "0.5", "1,200.50": "1200.5", "1e3": "1000", "+5": "5", "-5": "-5", "５０": "50",
		"5 credits": "5", "1 Credit": "1", "5cr": "5", "50¢": "50", "1k": "1000", "2.5 K credits": "2500",
		"1M": "1000000", "1 000": "1000", "1\u202f000.5": "1000.5", "1'000": "1000", "1_000": "1000",
		"1.200,50": "1200.5", "1 200,5": "1200.5", "1.000.000": "1000000", "12,00,000": "1200000",
		"1.000": "1", "1,000": "1000", "1,500 k": "1500000",
		"$5": "500", "5$": "500", "$5usd": "500", "USD 5": "500", "US$ 5": "500", "5 dollars": "500", "$1k": "100000",
		"$-5": "-500", "-$5": "-500",
		"1,5": "!if you mean 1.5", "0,500": "!if you mean 0.5", "1 000,500": "!could be 1000500 or 1000.5",
		"€5": "!€ cannot be converted", "5 EUR": "!EUR cannot be converted", "CA$5": "!cannot be converted",
		"": "!not an amount", "k": "!not an amount", "$": "!not an amount", "5m": "!not an amount",
		"$5 credits": "!not an amount", "--5": "!not an amount", "10 00": "!not an amount", "5²": "!not an amount",
		"1e999999": "!not an amount", "NaN": "!not an amount", "5 tokens": "!not an amount",
	} {
		got, err := Credits(text)
		check(t, text, got, err, want)
	}
}

func TestOtherNumbers(t *testing.T) {
	tokens := func(text string) (domain.Amount, error) { return Number(text, "token") }
	minutes := func(text string) (domain.Amount, error) { return Periods(text, time.Minute) }
	for _, c := range []struct {
		read       func(string) (domain.Amount, error)
		text, want string
	}{
		{Dollars, "5", "5"}, {Dollars, "5 USD", "5"}, {Dollars, "250 credits", "2.5"},
		{tokens, "500k tokens", "500000"}, {tokens, "1.5 million", "1500000"}, {tokens, "$5", "!not an amount"},
		{minutes, "30", "30"}, {minutes, "30m", "30"}, {minutes, "2 hours", "120"}, {minutes, "90s", "1.5"},
	} {
		got, err := c.read(c.text)
		check(t, c.text, got, err, c.want)
	}
}

func TestOnlyAnAmbiguousNumberHasAReading(t *testing.T) {
	for text, want := range map[string]string{
		"1.000": "1.000 is read as 1", "€1.200": "1.200 is read as 1.2", "12.500EUR": "12.500 is read as 12.5",
		"a=1.500, b=2": "1.500 is read as 1.5",
		"0.125":        "", "1.20": "", "1.2000": "", "1200.500": "", "1,200.500": "", "1.200,50": "", "1.000.000": "",
	} {
		got, _, _ := strings.Cut(Reading(text), ",")
		check(t, text, got, nil, want)
	}
}

func TestDuration(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0s", "1h30m": "1h30m0s", "30 Min": "30m0s", "1w": "168h0m0s", "1.5d": "36h0m0s", "1d12h": "36h0m0s",
		"an hour and 5 minutes": "1h5m0s", "65535d": "1572840h0m0s",
		"30": "!its unit", "": "!its unit", "1mo": "!differ in length", "999999999d": "!too long",
		"99999d 99999d": "!too long",
	} {
		got, err := Duration(text)
		check(t, text, got, err, want)
	}
}

// A want that ends in "?" comes with a reading.
func TestMoments(t *testing.T) {
	now := time.Date(2026, 5, 31, 12, 0, 0, 0, time.FixedZone("", 2*60*60)) // a Sunday
	try := func(read func(string, time.Time) (Moment, error), cases map[string]string) {
		for text, want := range cases {
			moment, err := read(text, now)
			got := moment.Time.In(now.Location()).Format("2006-01-02 15:04")
			if moment.Reading != "" {
				got += "?"
			}
			check(t, text, got, err, want)
		}
	}
	const mayDay = "2026-05-01 00:00"
	try(Past, map[string]string{
		"2026-5-1": mayDay, "2026/05/01": mayDay, "20260501": mayDay, "2026-5": mayDay, "1 May 2026": mayDay,
		"May 1st, 2026": mayDay, "this month": mayDay, "may": mayDay + "?", "June 1": "2025-06-01 00:00?",
		"2026": "2026-01-01 00:00", "25/12/2025": "2025-12-25 00:00", "12/25/2025": "2025-12-25 00:00",
		"2026-05-01T09:30:00.5Z": "2026-05-01 11:30", "2026-05-01T09:30:00-01:00": "2026-05-01 12:30",
		"2026-5-1 9:30 +0000": "2026-05-01 11:30", "2026-05-01T09:30": "2026-05-01 09:30",
		"yesterday at 6pm": "2026-05-30 18:00", "9:15": "2026-05-31 09:15", "1777593600": "2026-05-01 02:00",
		"1w": "2026-05-24 12:00", "past week": "2026-05-24 12:00", "last 7 days": "2026-05-24 12:00",
		"2 days ago": "2026-05-29 12:00", "-2d": "2026-05-29 12:00", "+1h": "2026-05-31 11:00",
		"3mo": "2026-02-28 12:00", "30m": "2026-05-31 11:30", "1m": "2026-05-31 11:59?",
		"last week": "2026-05-18 00:00?", "Last Month": "2026-04-01 00:00?", "this week": "2026-05-25 00:00",
		"mon": "2026-05-25 00:00?", "sunday": "2026-05-31 00:00?", "last sunday": "2026-05-24 00:00?",
		"1/5/2026": "!could be 2026-05-01 or 2026-01-05", "2026-02-30": "!not a time", "7": "!not a time",
		"3600": "!not a time", "25:00": "!not a time", "soon": "!not a time", "": "!not a time",
	})
	try(Future, map[string]string{
		"8h": "2026-05-31 20:00", "in 2 weeks": "2026-06-14 12:00", "tomorrow 18:00": "2026-06-01 18:00",
		"sunday": "2026-06-07 00:00?", "next week": "2026-06-01 00:00?", "1 May": "2027-05-01 00:00?",
		"-1h": "2026-05-31 11:00",
	})
}

func TestIDsAndNames(t *testing.T) {
	for text, want := range map[string]string{"#12": "12", "a#1": "a#1", "#": "#"} {
		check(t, text, ID(text), nil, want)
	}
	const pasted = " `h3k`. "
	check(t, pasted, ID(pasted), nil, "h3k")
	known := []string{"afg", "scout", "Twin", "twin", "οδός"}
	for text, want := range map[string]string{"AFG": "afg", "twin": "twin", "TWIN": "TWIN", "ΟΔΟΣ": "οδός", "x": "x"} {
		check(t, text, Name(text, known), nil, want)
	}
	for text, want := range map[string]string{"scuot": "scout", "SCOUT": "scout", "zeppelin": "", "x": ""} {
		check(t, text, Nearest(text, known), nil, want)
	}
}
