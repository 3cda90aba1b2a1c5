package metering

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"bursar/internal/domain"
	"bursar/internal/pricing"
)

// prices has two models besides the table's: "flat", at $1 and $10 a million, and "free".
var prices = pricing.New([]pricing.Override{
	{Model: "flat", Input: domain.Whole(1), Output: domain.Whole(10)},
	{Model: "free", Input: domain.Zero, Output: domain.Zero},
})

func tariffFor(format Format) Tariff {
	service := "openai"
	if format == Messages {
		service = "anthropic"
	}
	return Tariff{prices, service, "http://127.0.0.1:1", time.Date(2026, 12, 20, 12, 0, 0, 0, time.UTC)}
}

func mustRead(t testing.TB, format Format, body string) Request {
	t.Helper()
	request, _, err := ReadRequest(format, []byte(body))
	if err != nil {
		t.Fatal(err)
	}
	return request
}

// bodyOf returns a body with those fields that is 400 bytes long, which is taken for 100 tokens.
func bodyOf(fields string) string {
	start := "{" + fields + `,"user":"`
	return start + strings.Repeat("x", 400-len(start)-2) + `"}`
}

func stream(events ...string) string { return "data: " + strings.Join(events, "\n\ndata: ") + "\n\n" }

// feed passes an answer through a meter in pieces of that size. It returns what the agent gets, and the charge.
func feed(request Request, answer string, size int) (passed string, charge domain.Charge, costs bool) {
	m := NewMeter(request, "application/json")
	var out strings.Builder
	for rest := answer; rest != ""; {
		chunk := []byte(rest[:min(size, len(rest))])
		rest = rest[len(chunk):]
		out.Write(m.Feed(chunk))
		clear(chunk) // as the relay reuses its buffer
	}
	out.Write(m.Rest())
	charge, costs = m.Charge(tariffFor(request.format))
	return out.String(), charge, costs
}

// describe gives the cost, the tokens (input, cache read, cache write, output, reasoning) and how they are known.
func describe(charge domain.Charge, costs bool) string {
	if !costs {
		return "refused"
	}
	return strings.TrimSpace(fmt.Sprint("$", charge.Cost, " ", charge.Tokens, " ", charge.Priced, " ", charge.Doubt))
}
