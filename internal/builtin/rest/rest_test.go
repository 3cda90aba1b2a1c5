package rest

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	type body struct {
		Amount Amount `json:"a,omitzero"`
		Int    Int    `json:"i,omitzero"`
		Time   Time   `json:"t,omitzero"`
		Object Object `json:"o,omitzero"`
	}
	for in, want := range map[string]string{
		`{"a":4.5e-5}`:                      `{"a":0.000045}`,
		`{"a":0.30000000000000004}`:         `{"a":0.30000000000000004}`,
		`{"a":1e999999999}`:                 "a: must be a number",
		`{"a":1e-999999999}`:                "a: must be a number",
		`{"a":1e12}`:                        "a: must be a number",
		`{"a":"5"}`:                         "a: must be a number",
		`{"i":500.0}`:                       `{"i":500}`,
		`{"i":0.5}`:                         "i: must be a whole number",
		`{"t":"2026-05-06T14:00:00+02:00"}`: `{"t":"2026-05-06T12:00:00Z"}`,
		`{"t":"2026-05-06T14:00:00.25"}`:    `{"t":"2026-05-06T14:00:00.25Z"}`,
		`{"t":"9999-12-31T23:00:00-05:00"}`: "t: must be an ISO 8601 time",
		`{"o":{"n":9007199254740993.10}}`:   `{"o":{"n":9007199254740993.10}}`,
		`{"o":[]}`:                          "o: must be an object",
		`{} {}`:                             "the body is not valid JSON",

		`{"a":` + strings.Repeat("9", 1<<20) + `}`:                              "a: must be a number",
		`{"o":{"n":` + strings.Repeat("[", 40) + strings.Repeat("]", 40) + `}}`: "o: must be an object",
	} {
		var b body
		err := Decode([]byte(in), &b)
		out, _ := json.Marshal(b)
		if err != nil {
			out = []byte(err.Error())
		}
		if !strings.HasPrefix(string(out), want) {
			t.Errorf("%.60s: got %s, want %s", in, out, want)
		}
	}
}

func TestCheckEndpoint(t *testing.T) {
	for address, want := range map[string]bool{
		"https://hooks.example/a":         true,
		"http://127.0.0.1:9/a":            true,
		"http://[::1]/a":                  true,
		"http://localhost/a":              true,
		"http://hooks.example/a":          false,
		"http://localhost.example/":       false,
		"http://localhost@hooks.example/": false,
		"ftp://localhost/":                false,
		"https:///a":                      false,
		"hooks":                           false,
	} {
		if err := CheckEndpoint("url", address); (err == nil) != want {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func FuzzParseAmount(f *testing.F) {
	seeds := []string{"0", "-1.5", "4.5e-5", "1e2147483647", "999999999999.999999999999999999999999999999"}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, ok := ParseAmount(text)
		if again, fits := ParseAmount(a.String()); ok && (!fits || !again.Equal(a.Decimal)) {
			t.Errorf("%q was written as %s, which reads as %s", text, a, again)
		}
	})
}
