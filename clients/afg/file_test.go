package afg

import (
	"encoding/json"
	"testing"
)

func TestFileRowsAreReadGenerously(t *testing.T) {
	var score Score
	if err := json.Unmarshal([]byte(`{
		"accounts": [
			{"account_id": 7, "opened_at": [], "platform": "shop", "credit_limit": "500.0"},
			{"platform": "no id"},
			"text"],
		"recent_reports": [{"report_type": "dispute", "amount": {}, "notes": "Late"}, null]}`), &score); err != nil {
		t.Fatal(err)
	}
	got := score.OpenAccounts()
	if len(got) != 1 || got[0].ID != "7" || got[0].Platform != "shop" || got[0].CreditLimit.String() != "500" {
		t.Errorf("the accounts are %+v", got)
	}
	if got := score.RecentReports(); len(got) != 1 || got[0].Notes != "Late" || got[0].Amount.Valid {
		t.Errorf("the reports are %+v", got)
	}
}
