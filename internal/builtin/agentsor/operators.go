package agentsor

import (
	"cmp"
	"net/http"
	"net/mail"

	"bursar/internal/builtin/rest"
)

type operator struct {
	ID          string    `db:"id" json:"id"`
	TokenDigest string    `db:"token_digest" json:"-"`
	Email       rest.Text `db:"email" json:"email"`
	OrgType     string    `db:"org_type" json:"orgType"`
	CompanyName rest.Text `db:"company_name" json:"companyName"`
	Plan        string    `db:"plan" json:"plan"`
	Wallet      rest.Int  `db:"wallet" json:"walletCredits"`
	Erased      bool      `db:"erased" json:"-"`
	CreatedAt   rest.Time `db:"created_at" json:"createdAt"`
}

type operatorReply struct {
	Operator *operator `json:"operator"`
	Token    string    `json:"token,omitempty"`
}

var operators = rest.NewTable[operator]("operators")

func newOperator(c *rest.Call, tokenDigest string, email rest.Text) *operator {
	return &operator{
		ID:          "user_" + rest.RandomHex(12),
		TokenDigest: tokenDigest,
		Email:       email,
		OrgType:     "private",
		Plan:        "free",
		CreatedAt:   c.Now,
	}
}

func checkEmail(email rest.Text) error {
	address, err := mail.ParseAddress(string(email))
	valid := err == nil && address.Address == string(email) && len(email) <= 320
	return rest.Require(valid, "email", "must be an email address")
}

// credit changes a wallet in place, so that it is right even when buyer and seller are one operator.
func credit(c *rest.Call, operatorID string, credits rest.Int) error {
	return c.Exec("UPDATE operators SET wallet = wallet + ? WHERE id = ?", credits, operatorID)
}

// addOperator stands in for signing up: the owner admits another party, with the credits it starts with.
func addOperator(c *rest.Call, _ caller) (any, error) {
	var in struct {
		Email   rest.Text `json:"email"`
		Credits rest.Int  `json:"credits"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		checkEmail(in.Email),
		rest.Require(in.Credits >= 0, "credits", "must not be negative"),
	); err != nil {
		return nil, err
	}
	token := rest.NewToken("ags_operator_")
	o := newOperator(c, rest.Digest(token), in.Email)
	o.Wallet = in.Credits
	c.Status = http.StatusCreated
	if err := operators.Insert(c, o); err != nil {
		return nil, err
	}
	return operatorReply{o, token}, nil
}

func saveProfile(c *rest.Call, who caller) (any, error) {
	o := who.operator
	in := struct {
		Email       rest.Text `json:"email"`
		OrgType     string    `json:"orgType"`
		CompanyName rest.Text `json:"companyName"`
	}{o.Email, o.OrgType, o.CompanyName}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if in.OrgType != "company" {
		in.CompanyName = ""
	}
	if err := cmp.Or(
		checkEmail(in.Email),
		rest.OneOf("orgType", in.OrgType, "private", "company"),
		rest.Require(in.OrgType != "company" || in.CompanyName != "", "companyName", "is required for a company"),
		rest.Length("companyName", in.CompanyName, 0, maxName),
	); err != nil {
		return nil, err
	}
	o.Email = in.Email
	o.OrgType = in.OrgType
	o.CompanyName = in.CompanyName
	o.Erased = false
	if err := operators.Update(c, o); err != nil {
		return nil, err
	}
	return operatorReply{Operator: o}, nil
}

func showOperator(_ *rest.Call, who caller) (any, error) {
	return operatorReply{Operator: who.operator}, nil
}

func (s *service) fund(c *rest.Call, who caller) (any, error) {
	var in struct {
		Credits rest.Int `json:"credits"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := checkCredits(in.Credits); err != nil {
		return nil, err
	}
	err := credit(c, who.operator.ID, in.Credits)
	return struct {
		URL string `json:"checkoutUrl"`
	}{s.PublicURL() + rest.ReceiptPath}, err
}

func export(c *rest.Call, who caller) (any, error) {
	id := who.operator.ID
	ownAgents, agentsErr := agents.All(c, "WHERE operator_id = ? ORDER BY rowid", id)
	ownEscrows, escrowsErr := escrows.All(c, "WHERE "+eitherSide+" ORDER BY rowid", id)
	ownTasks, tasksErr := tasks.All(c, "WHERE "+eitherSide+" ORDER BY rowid", id)
	events, eventsErr := reputationEvents.All(c,
		"WHERE agent_id IN (SELECT id FROM agents WHERE operator_id = ?) ORDER BY id", id)
	endpoints, endpointsErr := webhooks.All(c, "WHERE operator_id = ? ORDER BY rowid", id)
	if err := cmp.Or(agentsErr, escrowsErr, tasksErr, eventsErr, endpointsErr); err != nil {
		return nil, err
	}
	c.ReplyHeader.Set("Content-Disposition", `attachment; filename="agentsor-export.json"`)
	return struct {
		ExportedAt rest.Time         `json:"exportedAt"`
		Operator   *operator         `json:"operator"`
		Agents     []agent           `json:"agents"`
		Escrows    []escrow          `json:"escrows"`
		Tasks      []task            `json:"tasks"`
		Events     []reputationEvent `json:"reputationEvents"`
		Webhooks   []webhook         `json:"webhooks"`
	}{c.Now, who.operator, ownAgents, ownEscrows, ownTasks, events, endpoints}, nil
}

func erase(c *rest.Call, who caller) (any, error) {
	o := who.operator
	open, err := escrows.Find(c, "WHERE "+eitherSide+" AND status IN ('held', 'disputed')", o.ID)
	if err != nil {
		return nil, err
	}
	if open != nil {
		return nil, rest.Fail(http.StatusConflict, "open_escrow",
			"Escrow %s is still %s. Settle or refund it first.", open.ID, open.Status)
	}
	o.Email = ""
	o.CompanyName = ""
	o.OrgType = "private"
	o.Erased = true
	if err := operators.Update(c, o); err != nil {
		return nil, err
	}
	if err := c.Exec("UPDATE agents SET active = FALSE, task_endpoint = '' WHERE operator_id = ?", o.ID); err != nil {
		return nil, err
	}
	err = c.Exec("DELETE FROM webhooks WHERE operator_id = ?", o.ID)
	return struct {
		Success bool   `json:"success"`
		Message string `json:"message"`
	}{true, "Personal details were erased. The wallet and its records were kept."}, err
}
