package setup

import (
	"strings"
	"testing"
	"time"
)

func TestDoctorWarnsOfAnOldPriceTable(t *testing.T) {
	published := time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		days int
		mark mark
		want string
	}{
		{1, passed, "from 2026-01-02, 1 day old\n"},
		{119, passed, "119 days old\n"},
		{120, warning, "120 days old; update Bursar"},
	} {
		var out strings.Builder
		d := &doctor{out: &out}
		d.checkPrices(published, published.AddDate(0, 0, c.days))
		if line := out.String(); !strings.HasPrefix(line, string(c.mark)) || !strings.Contains(line, c.want) {
			t.Errorf("after %d days it said %q, want %s and %q", c.days, line, c.mark, c.want)
		}
		if d.failures > 0 {
			t.Errorf("after %d days the check failed", c.days)
		}
	}
}
