package views_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestFloatNoiseShowsOnlyInDetails(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	for _, body := range []string{
		`{"amount":0.30000000000000004,"item_name":"Tokens"}`,
		`{"amount":7.000000000000001,"item_name":"Proxy","require_approval":true}`,
	} {
		if status, answer := scout.Call(http.MethodPost, "/api/spend", body); status >= 300 {
			t.Fatalf("%s got %d %s", body, status, answer)
		}
	}
	m := dashboard(t, a, apptest.Owner, 100, 30) // narrow, so that the detail is below the table
	noise := regexp.MustCompile(`\.\d{7}`)
	for _, screen := range []struct{ name, figure string }{
		{"overview", "≈7 cr"},
		{"approvals", "≈992.7"},
		{"balances", "≈999.7"},
		{"agents", "≈999.7"},
		{"history", "≈-0.3"},
	} {
		m.Press(":", screen.name, uitest.Enter)
		m.See(screen.figure, "≈$10.00 available")
		shown := m.Screen()
		if strings.Count(shown, "╭") > 1 { // the last box is the detail
			shown = shown[:strings.LastIndex(shown, "╭")]
		}
		if noise.MatchString(shown) {
			t.Errorf("%s has every digit:\n%s", screen.name, m.Screen())
		}
	}
	m.On("≈-0.3")
	m.Press(uitest.Enter)
	m.See("0.30000000000000004 credits")
}
