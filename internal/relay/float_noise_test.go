package relay_test

import (
	"fmt"
	"testing"
)

func TestAmountsWithFloatNoiseArePaid(t *testing.T) {
	f := newGateFixture(newFixture(t))
	for sent, want := range map[string]string{
		"0.00015000000000000001": "-0.00015000000000000001",
		"1.4999999999999999e-05": "-0.000014999999999999999",
		"5.551115123125783e-17":  "-0.00000000000000005551115123125783",
	} {
		f.passed(f.send(f.key, post, spendPath, fmt.Sprintf(`{"amount":%s}`, sent)))
		rows := f.history(wallets, "kind:spend")
		equal(f.fixture, "what is booked for "+sent, rows[len(rows)-1].Amount.String(), want)
	}

	hire := func(path, credits string) result {
		body := fmt.Sprintf(`{"credits":%s,"seller_agent_id":%q,"input":{}}`, credits, f.seller)
		return f.send(f.key, post, path, body)
	}
	for _, path := range []string{tasksPath, escrowPath} {
		for sent, want := range map[string]string{"7.000000000000001": "-7", "28.999999999999996": "-29"} {
			f.passed(hire(path, sent))
			rows := f.history(market, "")
			equal(f.fixture, "what is booked for "+sent, rows[len(rows)-1].Amount.String(), want)
		}
		equal(f.fixture, "the status for a real fraction", hire(path, "7.001").code/100, 4)
	}
}
