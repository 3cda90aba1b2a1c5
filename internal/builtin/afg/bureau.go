package afg

import (
	"cmp"
	"fmt"
	"net/http"

	"bursar/internal/builtin/rest"
)

const (
	lowestScore   = 300
	startingScore = 500
	highestScore  = 850
)

// member is an agent's file at the bureau.
type member struct {
	AgentID    string `db:"agent_id"`
	Name       string `db:"name"`
	OwnerEmail string `db:"owner_email"`
	Platform   string `db:"platform"`
	Score      int    `db:"score"`
	payments
	Openings   int       `db:"openings"`
	EnrolledAt rest.Time `db:"enrolled_at"`
}

type payments struct {
	OnTime int `db:"on_time" json:"on_time"`
	Late   int `db:"late" json:"late"`
	Missed int `db:"missed" json:"missed"`
}

type account struct {
	ID          int64        `db:"id" json:"id"`
	AgentID     string       `db:"agent_id" json:"-"`
	Platform    string       `db:"platform" json:"platform"`
	Type        string       `db:"account_type" json:"account_type"`
	CreditLimit *rest.Amount `db:"credit_limit" json:"credit_limit"`
	Status      string       `db:"status" json:"status"`
	OpenedAt    rest.Time    `db:"opened_at" json:"opened_at"`
}

var (
	members  = rest.NewTable[member]("members")
	accounts = rest.NewTable[account]("accounts")
)

func getMember(c *rest.Call, id string) (*member, error) {
	if err := checkID(id); err != nil {
		return nil, err
	}
	return members.Get(c, notEnrolled(http.StatusNotFound, id), "WHERE agent_id = ?", id)
}

func notEnrolled(status int, id string) error {
	return rest.Fail(status, "not_enrolled", "Agent '%s' is not enrolled in the credit bureau.", id)
}

// enrol needs no credential for an agent that has a wallet. That is safe because the starting score is too low
// for a loan, and enrolling again does not reset a score.
func (s service) enrol(c *rest.Call) (any, error) {
	var in struct {
		AgentID    string `json:"agent_id"`
		Name       string `json:"agent_name"`
		OwnerEmail string `json:"owner_email"`
		Platform   string `json:"platform"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		checkID(in.AgentID),
		rest.Length("agent_name", in.Name, 0, maxName),
		rest.Length("owner_email", in.OwnerEmail, 0, 320),
		rest.Length("platform", in.Platform, 0, maxName),
	); err != nil {
		return nil, err
	}
	if !s.isOwner(c) {
		if _, err := getAgent(c, in.AgentID); err != nil {
			return nil, err
		}
	}
	newMember := &member{
		AgentID:    in.AgentID,
		Name:       cmp.Or(in.Name, in.AgentID),
		OwnerEmail: in.OwnerEmail,
		Platform:   cmp.Or(in.Platform, "independent"),
		Score:      startingScore,
		EnrolledAt: c.Now,
	}
	if _, err := members.InsertNew(c, newMember); err != nil {
		return nil, err
	}
	m, err := getMember(c, in.AgentID)
	if err != nil {
		return nil, err
	}
	return struct {
		OK      bool   `json:"ok"`
		AgentID string `json:"agent_id"`
		Score   int    `json:"score"`
		Message string `json:"message"`
	}{true, m.AgentID, m.Score, fmt.Sprintf("Enrolled, with a score of %d.", m.Score)}, nil
}

func showScore(c *rest.Call) (any, error) {
	m, err := getMember(c, c.Query("agent_id"))
	if err != nil {
		return nil, err
	}
	open, err := accounts.All(c, "WHERE agent_id = ? AND status = 'open' ORDER BY id DESC", m.AgentID)
	if err != nil {
		return nil, err
	}
	recent, err := reports.All(c, "WHERE agent_id = ? ORDER BY id DESC LIMIT 20", m.AgentID)
	ageDays := max(0, int(c.Now.Sub(m.EnrolledAt.Time)/rest.Day))
	return struct {
		AgentID  string    `json:"agent_id"`
		Score    int       `json:"score"`
		Grade    string    `json:"grade"`
		AgeDays  int       `json:"account_age_days"`
		Payments payments  `json:"payment_history"`
		Accounts []account `json:"accounts"`
		Reports  []report  `json:"recent_reports"`
	}{m.AgentID, m.Score, grade(m.Score), ageDays, m.payments, open, recent}, err
}

func grade(score int) string {
	switch {
	case score >= 750:
		return "Excellent"
	case score >= 650:
		return "Good"
	case score >= 550:
		return "Fair"
	case score >= 450:
		return "Poor"
	}
	return "Very Poor"
}

func changeAccount(c *rest.Call) (any, error) {
	var in struct {
		Action      string       `json:"action"`
		AgentID     string       `json:"agent_id"`
		AccountID   rest.Int     `json:"account_id"`
		Platform    string       `json:"platform"`
		Type        string       `json:"account_type"`
		CreditLimit *rest.Amount `json:"credit_limit"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.OneOf("action", in.Action, "open", "close"),
		rest.Length("platform", in.Platform, 0, maxName),
		rest.Length("account_type", in.Type, 0, maxName),
		rest.NotNegative("credit_limit", in.CreditLimit),
	); err != nil {
		return nil, err
	}
	m, err := getMember(c, in.AgentID)
	if err != nil {
		return nil, err
	}
	event := accountOpened
	a := &account{
		AgentID:     m.AgentID,
		Platform:    cmp.Or(in.Platform, m.Platform),
		Type:        cmp.Or(in.Type, "general"),
		CreditLimit: in.CreditLimit,
		Status:      "open",
		OpenedAt:    c.Now,
	}
	if in.Action == "open" {
		err = accounts.Insert(c, a)
	} else {
		event = accountClosed
		a, err = closeAccount(c, m, in.AccountID)
	}
	if err != nil {
		return nil, err
	}
	err = m.record(c, report{Type: event, Reporter: a.Platform, Platform: a.Platform, Amount: a.CreditLimit})
	return struct {
		OK        bool  `json:"ok"`
		AccountID int64 `json:"account_id"`
	}{true, a.ID}, err
}

func closeAccount(c *rest.Call, m *member, id rest.Int) (*account, error) {
	a, err := accounts.Get(c, rest.NotFound("Account", fmt.Sprint(id)), "WHERE id = ? AND agent_id = ?", id, m.AgentID)
	if err != nil {
		return nil, err
	}
	if a.Status != "open" {
		return nil, rest.Fail(http.StatusConflict, "already_closed", "Account %d is already closed.", id)
	}
	a.Status = "closed"
	if err := accounts.Update(c, a); err != nil {
		return nil, err
	}
	return a, nil
}
