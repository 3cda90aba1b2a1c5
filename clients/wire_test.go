package clients_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"bursar/clients"
)

const rejected = "rejected"

// recode decodes each key as a T and expects it to encode as the value.
func recode[T any](t *testing.T, cases map[string]string) {
	t.Helper()
	for in, want := range cases {
		var v T
		got := []byte(rejected)
		if json.Unmarshal([]byte(in), &v) == nil {
			got, _ = json.Marshal(v)
		}
		if string(got) != want {
			t.Errorf("%.40s: got %s, want %s", in, got, want)
		}
	}
}

var numbers = map[string]string{
	`500.0`: `500`, `0`: `0`, `-12.50`: `-12.5`, `4.5e-05`: `0.000045`, `" 49.91"`: `49.91`,
	`9007199254740993.000000001`: `9007199254740993.000000001`,
	`null`:                       `null`, `""`: `null`,
	`1e999999999`: rejected, `1e-999999999`: rejected, `1e40`: rejected, `0e999`: rejected,
	`"NaN"`: rejected, `"1,5"`: rejected, `".-5"`: rejected, `true`: rejected, `[1]`: rejected,
	strings.Repeat("9", 500): rejected,
}

func TestNumber(t *testing.T) {
	recode[clients.Number](t, numbers)
	if _, err := json.Marshal(clients.NumberOf(decimal.New(1, 1e9))); err == nil {
		t.Error("a number of a billion digits was encoded")
	}
}

var ids = map[string]string{
	`12`: `"12"`, `12.0`: `"12"`, `"012"`: `"012"`, `"a/b c"`: `"a/b c"`, `null`: `""`,
	`9007199254740993`: `"9007199254740993"`, `{}`: rejected, `true`: rejected, `1e999999`: rejected,
}

func TestID(t *testing.T) { recode[clients.ID](t, ids) }

const noon = `"2026-05-06T12:00:00Z"`

var times = map[string]string{
	noon:                           noon,
	`"2026-05-06T14:00:00+02:00"`:  noon,
	`"2026-05-06T14:00:00+0200"`:   noon,
	`"2026-05-06 14:00:00+02"`:     noon,
	`"2026-05-06T12:00:00"`:        noon,
	`"2026-05-06 12:00:00 UTC"`:    noon,
	`"2026-05-06t12:00z"`:          noon,
	`1778068800`:                   noon,
	`1778068800000`:                noon,
	`"2026-05-06T12:00:00.123456"`: `"2026-05-06T12:00:00.123456Z"`,
	`"2026-05-06"`:                 `"2026-05-06T00:00:00Z"`,
	`null`:                         `null`,
	`""`:                           `null`,
	`"soon"`:                       `null`,
	`"0000-00-00 00:00:00"`:        `null`,
	`1e30`:                         `null`,
	`{}`:                           `null`,
}

func TestTime(t *testing.T) { recode[clients.Time](t, times) }

// fuzzRoundTrip requires that whatever is accepted encodes to a fixed point.
func fuzzRoundTrip[T any](f *testing.F, seeds map[string]string) {
	for seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var v T
		if json.Unmarshal(data, &v) != nil {
			return
		}
		encoded, err := json.Marshal(v)
		if err != nil {
			t.Fatal(err)
		}
		recode[T](t, map[string]string{string(encoded): string(encoded)})
	})
}

func FuzzNumber(f *testing.F) { fuzzRoundTrip[clients.Number](f, numbers) }
func FuzzID(f *testing.F)     { fuzzRoundTrip[clients.ID](f, ids) }
func FuzzTime(f *testing.F)   { fuzzRoundTrip[clients.Time](f, times) }

func TestKindAndDoubtSurviveWrapping(t *testing.T) {
	for _, c := range []struct {
		err       error
		kind      clients.Kind
		uncertain bool
	}{
		{nil, "", false},
		{errors.New("foreign"), "", true},
		{fmt.Errorf("settle: %w", &clients.Error{Kind: clients.Conflict}), clients.Conflict, false},
		{fmt.Errorf("settle: %w", &clients.Error{Kind: clients.Server, MayHaveApplied: true}), clients.Server, true},
	} {
		if clients.KindOf(c.err) != c.kind || clients.Uncertain(c.err) != c.uncertain {
			t.Errorf("%v: got %q, %t", c.err, clients.KindOf(c.err), clients.Uncertain(c.err))
		}
	}
}
