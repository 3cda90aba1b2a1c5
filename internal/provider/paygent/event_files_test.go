package paygent

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"bursar/internal/importer"
)

func usageOutcome(text string) (outcome string) {
	file, err := importer.Parse([]byte(text), importer.Options{}, ReadUsageEvents)
	if err != nil {
		return err.Error()
	}
	for row, err := range file.Rows {
		if err != nil {
			return err.Error()
		}
		e := row.Value
		if row.Problem == "" {
			outcome += fmt.Sprintf("%s %q %d $%s;",
				e.Timestamp.Format(time.DateOnly), e.UserID, e.TotalTokens, e.CostTotal.Decimal)
		}
	}
	return fmt.Sprint(outcome, file.Faults)
}

func TestUsageEventsAsProgramsWriteThem(t *testing.T) {
	for fields, want := range map[string]string{
		`"input_tokens":2000.0,"output_tokens":"40","cost_tokens":0.1,"cost_tools":0.2`: `"wren" 2040 $0.3;`,
		`"input_tokens":1e3,"total_tokens":1200,"cost_tokens":1,"cost_total":"2"`:       `"wren" 1200 $2;`,
		`"input_tokens":10.5`:    "input_tokens cannot be 10.5",
		`"input_tokens":"1.000"`: `input_tokens cannot be "1.000"`,
		`"input_tokens":"-5"`:    "is negative",
		`"input_tokenz":5.0`:     `no field is called "input_tokenz"`,
	} {
		got := usageOutcome(`{"id":"e","user_id":" wren ","timestamp":"2026-05-01",` + fields + "}")
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", fields, got, want)
		}
	}
}

func TestUsageEvents(t *testing.T) {
	const event = `{"id":"e","user_id":"u","timestamp":`
	for text, want := range map[string]string{
		event + `"2026-05-01"}`:                        "2026-05-01",
		event + `1777593600}`:                          "2026-05-01",
		event + `"20260501"}`:                          "line 1: timestamp reads as 1970-08-23",
		event + `20260501093000}`:                      "line 1: timestamp reads as 2612-",
		"[\n" + event + `"2026-05-01","cost_totl":1}]`: `line 2: no field is called "cost_totl"`,
		"// May\n" + event + `"2026-05-01"}`:           `line 1: "// May" is a comment`,
		"":                                             "the file is empty",
	} {
		got := usageOutcome(text)
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func FuzzGateEvents(f *testing.F) {
	f.Add([]byte(`[{"id":"g","user_id":"u","timestamp":"2026-05-01T09:30:00Z","status":"soft_gate"}]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := importer.Parse(data, importer.Options{}, ReadGateEvents)
		if err != nil {
			return
		}
		for row, err := range file.Rows {
			if err != nil {
				t.Fatal(err)
			}
			if row.Problem == "" && (row.Value.ID == "" || row.Value.UserID == "") {
				t.Errorf("line %d was taken without an id or a user", row.Line)
			}
		}
	})
}
