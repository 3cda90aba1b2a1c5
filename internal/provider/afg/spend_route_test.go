package afg

import (
	"encoding/json"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/internal/provider"
)

// Whatever is accepted must read the same to a parser that ignores case and to one that does not.
func FuzzParseSpend(f *testing.F) {
	for _, seed := range []string{
		`{"amount":50}`,
		`{"amount":1e2,"description":"a","item_name":"b","url":"c","require_approval":true}`,
		`{"amount":1,"AMOUNT":2}`,
		`{"\u0061mount":0.5,"x":{"amount":9}}`,
		`{"amount":1e999999999}`,
		`{"amount":1,"require_approval":null}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		got, err := parseSpend(&provider.Call{Body: body})
		if err != nil {
			return
		}
		var loose struct {
			Amount           json.Number
			Description, URL string
			Item             string `json:"item_name"`
			Asks             bool   `json:"require_approval"`
		}
		var exact map[string]json.RawMessage
		if json.Unmarshal(body, &loose) != nil || json.Unmarshal(body, &exact) != nil {
			t.Fatalf("accepted %q", body)
		}
		if got.Amount.Sign() <= 0 ||
			!got.Amount.Decimal().Equal(decimal.RequireFromString(loose.Amount.String())) ||
			string(exact["amount"]) != loose.Amount.String() ||
			got.Asks != loose.Asks || got.Asks != (string(exact["require_approval"]) == "true") ||
			got.Description != loose.Description || got.Item != loose.Item || got.URL != loose.URL {
			t.Fatalf("%q reads as %+v and as %+v", body, got, loose)
		}
	})
}
