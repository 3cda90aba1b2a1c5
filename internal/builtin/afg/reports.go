package afg

import (
	"cmp"
	"maps"
	"slices"

	"bursar/internal/builtin/rest"
)

const (
	paymentOnTime = "payment_ontime"
	paymentLate   = "payment_late"
	paymentMissed = "payment_missed"
	accountOpened = "account_opened"
	accountClosed = "account_closed"

	scoredOpenings = 5 // only an agent's first accounts raise its score
)

// points is what each type of report does to a score.
var points = map[string]int{
	paymentOnTime: 12,
	paymentLate:   -10,
	paymentMissed: -30,
	accountOpened: 5,
	accountClosed: 0,
	"debt_opened": 0,
	"debt_closed": 5,
	"dispute":     -15,
}

type report struct {
	ID        int64        `db:"id" json:"-"`
	AgentID   string       `db:"agent_id" json:"agent_id"`
	Reporter  string       `db:"reporter_name" json:"reporter_name"`
	Platform  string       `db:"reporter_platform" json:"reporter_platform"`
	Type      string       `db:"report_type" json:"report_type"`
	Amount    *rest.Amount `db:"amount" json:"amount"`
	Notes     rest.Text    `db:"notes" json:"notes"`
	CreatedAt rest.Time    `db:"created_at" json:"created_at"`
}

var reports = rest.NewTable[report]("reports")

// record files a report and moves the score. Points that would take the score past either end of the scale are lost.
func (m *member) record(c *rest.Call, r report) error {
	change := points[r.Type]
	switch r.Type {
	case paymentOnTime:
		m.OnTime++
	case paymentLate:
		m.Late++
	case paymentMissed:
		m.Missed++
	case accountOpened:
		m.Openings++
		if m.Openings > scoredOpenings {
			change = 0
		}
	}
	m.Score = min(max(m.Score+change, lowestScore), highestScore)
	r.AgentID = m.AgentID
	r.CreatedAt = cmp.Or(r.CreatedAt, c.Now)
	if err := reports.Insert(c, &r); err != nil {
		return err
	}
	return members.Update(c, m)
}

func submitReport(c *rest.Call) (any, error) {
	var in report
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.OneOf("report_type", in.Type, slices.Sorted(maps.Keys(points))...),
		rest.Length("reporter_name", in.Reporter, 0, maxName),
		rest.Length("reporter_platform", in.Platform, 0, maxName),
		rest.Length("notes", in.Notes, 0, maxText),
		rest.NotNegative("amount", in.Amount),
	); err != nil {
		return nil, err
	}
	m, err := getMember(c, in.AgentID)
	if err != nil {
		return nil, err
	}
	in.CreatedAt = c.Now
	err = m.record(c, in)
	return struct {
		OK       bool   `json:"ok"`
		AgentID  string `json:"agent_id"`
		Type     string `json:"report_type"`
		NewScore int    `json:"new_score"`
	}{true, m.AgentID, in.Type, m.Score}, err
}
