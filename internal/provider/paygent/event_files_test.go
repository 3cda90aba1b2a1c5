package paygent

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"bursar/internal/importer"
)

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
		file, err := ReadUsageEvents([]byte(text), importer.Options{})
		got := fmt.Sprint(err, file.Faults)
		if len(file.Rows) == 1 {
			got = file.Rows[0].Value.Timestamp.Format(time.DateOnly)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func FuzzGateEvents(f *testing.F) {
	f.Add([]byte(`[{"id":"g","user_id":"u","timestamp":"2026-05-01T09:30:00Z","status":"soft_gate"}]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, _ := ReadGateEvents(data, importer.Options{})
		for _, row := range file.Rows {
			if row.Value.ID == "" || row.Value.UserID == "" {
				t.Errorf("line %d was taken without an id or a user", row.Line)
			}
		}
	})
}
