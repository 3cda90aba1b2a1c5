package afg

import (
	"cmp"
	"net/http"

	"bursar/internal/builtin/rest"
)

const (
	active  = "active"
	paused  = "paused"
	revoked = "revoked"

	keyPrefix = "afg_live_"
	maxName   = 200
	maxText   = 2000
	// maxUnowned bounds the agents that wait to be claimed, since anyone can register one without a credential.
	maxUnowned = 1000
)

type agent struct {
	ID      string      `db:"id"`
	Name    string      `db:"name"`
	Key     string      `db:"api_key"`
	Owned   bool        `db:"owned"`
	Status  string      `db:"status"`
	Balance rest.Amount `db:"balance"`
	Spent   rest.Amount `db:"spent"` // over its lifetime
}

var agents = rest.NewTable[agent]("agents")

func newAgent(id, name string, owned bool) *agent {
	return &agent{ID: id, Name: cmp.Or(name, id), Key: rest.NewToken(keyPrefix), Owned: owned, Status: active}
}

func getAgent(c *rest.Call, id string) (*agent, error) {
	return agents.Get(c, rest.NotFound("Agent", id), "WHERE id = ?", id)
}

func checkID(id string) error { return rest.Length("agent_id", id, 1, maxName) }

// inactiveError is the refusal for an agent that is not active. status is 403 for the agent, 409 for its owner.
func (a *agent) inactiveError(status int) error {
	return rest.Fail(status, "agent_"+a.Status, "Agent '%s' is %s.", a.ID, a.Status)
}

type registration struct {
	OK      bool   `json:"ok"`
	AgentID string `json:"agent_id"`
	Key     string `json:"api_key,omitempty"`
	Message string `json:"message"`
}

func (s service) register(c *rest.Call) (any, error) {
	var in struct {
		AgentID string `json:"agent_id"`
		Name    string `json:"name"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkID(in.AgentID), rest.Length("name", in.Name, 0, maxName)); err != nil {
		return nil, err
	}
	owner := s.isOwner(c)
	a, err := agents.Find(c, "WHERE id = ?", in.AgentID)
	switch {
	case err != nil:
		return nil, err
	case a != nil && owner && !a.Owned:
		a.Owned = true
		if err := agents.Update(c, a); err != nil {
			return nil, err
		}
		return registration{OK: true, AgentID: a.ID, Message: "claimed"}, nil
	case a != nil:
		return registration{OK: true, AgentID: a.ID, Message: "already_registered"}, nil
	}
	var unowned int
	if err := c.Row("SELECT count(*) FROM agents WHERE NOT owned AND status <> 'revoked'").Scan(&unowned); err != nil {
		return nil, err
	}
	if !owner && unowned >= maxUnowned {
		return nil, rest.Fail(http.StatusTooManyRequests, "too_many_agents",
			"%d agents are waiting to be claimed.", unowned)
	}
	a = newAgent(in.AgentID, in.Name, owner)
	c.Status = http.StatusCreated
	if err := agents.Insert(c, a); err != nil {
		return nil, err
	}
	return registration{OK: true, AgentID: a.ID, Key: a.Key, Message: "registered"}, nil
}

type profile struct {
	AgentID  string      `json:"agent_id"`
	Name     string      `json:"name"`
	Balance  rest.Amount `json:"balance"`
	Status   string      `json:"status"`
	Verified bool        `json:"is_verified"`
	Key      string      `json:"api_key,omitempty"`
}

type statement struct {
	Agent  profile       `json:"agent"`
	Recent []transaction `json:"recent_transactions"`
}

func (a *agent) statement(c *rest.Call, length int) (statement, error) {
	recent, err := transactions.All(c, "WHERE agent_id = ? ORDER BY id DESC LIMIT ?", a.ID, length)
	return statement{profile{AgentID: a.ID, Name: a.Name, Balance: a.Balance, Status: a.Status}, recent}, err
}

func showBalance(c *rest.Call) (any, error) {
	id := c.Query("agent_id")
	if err := checkID(id); err != nil {
		return nil, err
	}
	a, err := getAgent(c, id)
	if err != nil {
		return nil, err
	}
	return a.statement(c, 10)
}

func (s service) showStatus(c *rest.Call) (any, error) {
	type existence struct {
		Exists bool `json:"exists"`
	}
	id := c.Query("agent_id")
	if err := checkID(id); err != nil {
		return nil, err
	}
	a, err := agents.Find(c, "WHERE id = ?", id)
	if err != nil || a == nil {
		return existence{false}, err
	}
	shown, err := a.statement(c, 5)
	owner := a.Owned && s.isOwner(c)
	if owner {
		shown.Agent.Key = a.Key
	}
	return struct {
		existence
		IsOwner bool `json:"is_owner"`
		statement
	}{existence{true}, owner, shown}, err
}

func setStatus(status string) rest.Handler {
	return func(c *rest.Call) (any, error) {
		a, err := getAgent(c, c.Path("id"))
		if err != nil {
			return nil, err
		}
		if a.Status == revoked {
			return nil, a.inactiveError(http.StatusConflict)
		}
		if status == active && a.Status != paused {
			return nil, rest.Fail(http.StatusConflict, "not_paused", "Agent '%s' is not paused.", a.ID)
		}
		a.Status = status
		if err := agents.Update(c, a); err != nil {
			return nil, err
		}
		return statusReply{true, status}, nil
	}
}

func revoke(c *rest.Call) (any, error) {
	var in struct {
		Confirm bool `json:"confirm"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if !in.Confirm {
		return nil, rest.Fail(http.StatusBadRequest, "confirmation_required",
			`Revoking cannot be undone: send {"confirm": true}.`)
	}
	a, err := getAgent(c, c.Path("id"))
	if err != nil {
		return nil, err
	}
	a.Status = revoked
	a.Key = rest.NewToken(keyPrefix) // the old key stops working
	if err := agents.Update(c, a); err != nil {
		return nil, err
	}
	return statusReply{true, revoked}, nil
}
