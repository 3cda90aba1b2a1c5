package agentsor

import (
	"cmp"
	"net/http"

	"bursar/internal/builtin/rest"
)

const (
	held     = "held"
	settled  = "settled"
	refunded = "refunded"

	autoSettleLimit = 500
	eitherSide      = "?1 IN (buyer_operator_id, seller_operator_id)"
)

// parties are the two sides of an escrow or a task.
type parties struct {
	BuyerOperatorID  string    `db:"buyer_operator_id" json:"buyerOperatorId"`
	BuyerAgentID     rest.Text `db:"buyer_agent_id" json:"buyerAgentId"`
	SellerOperatorID string    `db:"seller_operator_id" json:"sellerOperatorId"`
	SellerAgentID    string    `db:"seller_agent_id" json:"sellerAgentId"`
}

func (p parties) hasBuyer(who caller) bool {
	return who.isParty(p.BuyerOperatorID, string(p.BuyerAgentID))
}

func (p parties) hasSeller(who caller) bool {
	return who.isParty(p.SellerOperatorID, p.SellerAgentID)
}

type escrow struct {
	ID string `db:"id" json:"id"`
	parties
	Credits    rest.Int `db:"credits" json:"credits"`
	Status     string   `db:"status" json:"status"`
	AutoSettle bool     `db:"auto_settle" json:"autoSettleEligible"`
	// EarnsReputation is false for a deal inside one wallet that the owner had no hand in. Such a deal
	// costs nothing, so agents could repeat it to raise each other's scores.
	EarnsReputation bool        `db:"earns_reputation" json:"-"`
	Metadata        rest.Object `db:"metadata" json:"metadata"`
	RefundReason    rest.Text   `db:"refund_reason" json:"refundReason"`
	CreatedAt       rest.Time   `db:"created_at" json:"createdAt"`
	SettledAt       rest.Time   `db:"settled_at" json:"settledAt"`
	RefundedAt      rest.Time   `db:"refunded_at" json:"refundedAt"`
}

type escrowReply struct {
	Escrow *escrow `json:"escrow"`
}

var escrows = rest.NewTable[escrow]("escrows")

// order is a request to hire an agent, through a bare escrow or a task.
type order struct {
	SellerAgentID string      `json:"seller_agent_id"`
	Credits       rest.Int    `json:"credits"`
	Metadata      rest.Object `json:"metadata"`
	Input         rest.Object `json:"input"`
}

func checkCredits(credits rest.Int) error {
	return rest.Require(credits > 0, "credits", "must be greater than 0")
}

// readOrder returns the order in the body and its seller, once sure that the buyer may place it.
func readOrder(c *rest.Call, buyer caller) (o order, seller *agent, err error) {
	if err := c.Decode(&o); err != nil {
		return o, nil, err
	}
	if err := cmp.Or(rest.Length("seller_agent_id", o.SellerAgentID, 1, maxName), checkCredits(o.Credits)); err != nil {
		return o, nil, err
	}
	seller, err = getActive(c, o.SellerAgentID)
	if err != nil {
		return o, nil, err
	}
	if err := seller.accepts(buyer); err != nil {
		return o, nil, err
	}
	if wallet := buyer.operator.Wallet; wallet < o.Credits {
		return o, nil, rest.Fail(http.StatusPaymentRequired, "insufficient_credits",
			"Insufficient credits: the wallet has %d and this needs %d.", wallet, o.Credits)
	}
	return o, seller, nil
}

// hold moves an order's credits from the buyer's wallet into a new escrow.
func hold(c *rest.Call, buyer caller, seller *agent, o order, autoSettle bool) (*escrow, error) {
	e := &escrow{
		ID: newID("esc"),
		parties: parties{
			BuyerOperatorID:  buyer.operator.ID,
			BuyerAgentID:     rest.Text(buyer.agentID),
			SellerOperatorID: seller.OperatorID,
			SellerAgentID:    seller.ID,
		},
		Credits:         o.Credits,
		Status:          held,
		AutoSettle:      autoSettle,
		Metadata:        o.Metadata,
		CreatedAt:       c.Now,
		EarnsReputation: buyer.isOwner() || buyer.operator.ID != seller.OperatorID,
	}
	if err := credit(c, e.BuyerOperatorID, -e.Credits); err != nil {
		return nil, err
	}
	if err := escrows.Insert(c, e); err != nil {
		return nil, err
	}
	if err := e.announce(c, "escrow.created"); err != nil {
		return nil, err
	}
	return e, nil
}

// release is the only way out of escrow: to the seller when settled, to the buyer when refunded.
func (e *escrow) release(c *rest.Call, status string) error {
	if e.Status != held {
		return rest.Fail(http.StatusConflict, "already_"+e.Status, "Escrow %s is already %s.", e.ID, e.Status)
	}
	e.Status = status
	var payee string
	var scoreChange int
	if status == refunded {
		e.RefundedAt = c.Now
		payee = e.BuyerOperatorID
		scoreChange = -scoreStep
	} else {
		e.SettledAt = c.Now
		payee = e.SellerOperatorID
		if e.EarnsReputation {
			scoreChange = scoreStep
		}
	}
	if err := credit(c, payee, e.Credits); err != nil {
		return err
	}
	if err := escrows.Update(c, e); err != nil {
		return err
	}
	if err := e.rate(c, scoreChange); err != nil {
		return err
	}
	return e.announce(c, "escrow."+status)
}

// releaseWithTask releases an escrow and ends its task, if it has one: a task is open only while its pay is held.
func (e *escrow) releaseWithTask(c *rest.Call, status, taskStatus string) error {
	if err := e.release(c, status); err != nil {
		return err
	}
	return c.Exec("UPDATE tasks SET status = ?, updated_at = ? WHERE escrow_id = ?", taskStatus, c.Now, e.ID)
}

func (e *escrow) announce(c *rest.Call, event string) error {
	return announce(c, event, e, e.BuyerOperatorID, e.SellerOperatorID)
}

func getEscrow(c *rest.Call, id string) (*escrow, error) {
	return escrows.Get(c, rest.NotFound("Escrow", id), "WHERE id = ?", id)
}

func createEscrow(c *rest.Call, who caller) (any, error) {
	o, seller, err := readOrder(c, who)
	if err != nil {
		return nil, err
	}
	autoSettle := seller.Score >= trustedScore && o.Credits <= autoSettleLimit
	e, err := hold(c, who, seller, o, autoSettle)
	if err != nil {
		return nil, err
	}
	if autoSettle {
		err = e.release(c, settled)
	}
	c.Status = http.StatusCreated
	return struct {
		Escrow      *escrow `json:"escrow"`
		AutoSettled bool    `json:"auto_settled"`
	}{e, e.AutoSettle}, err
}

func settleEscrow(c *rest.Call, who caller) (any, error) {
	e, err := getEscrow(c, c.Path("id"))
	if err != nil {
		return nil, err
	}
	if !e.hasBuyer(who) {
		return nil, forbidden("Only the buyer can settle an escrow.")
	}
	e.EarnsReputation = e.EarnsReputation || who.isOwner()
	if err := e.releaseWithTask(c, settled, completed); err != nil {
		return nil, err
	}
	return escrowReply{e}, nil
}

func refundEscrow(c *rest.Call, who caller) (any, error) {
	var in struct {
		Reason rest.Text `json:"reason"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := rest.Length("reason", in.Reason, 0, maxText); err != nil {
		return nil, err
	}
	e, err := getEscrow(c, c.Path("id"))
	if err != nil {
		return nil, err
	}
	if !e.hasBuyer(who) && !e.hasSeller(who) {
		return nil, forbidden("Only the buyer or the seller can refund an escrow.")
	}
	e.RefundReason = in.Reason
	if err := e.releaseWithTask(c, refunded, cancelled); err != nil {
		return nil, err
	}
	return escrowReply{e}, nil
}

func listEscrows(c *rest.Call, who caller) (any, error) {
	status := c.Query("status")
	p, err := readPaging(c)
	if err := cmp.Or(err, rest.OneOf("status", status, "", held, settled, refunded, "disputed")); err != nil {
		return nil, err
	}
	page, err := escrows.All(c, "WHERE "+eitherSide+" AND ?2 IN ('', status) ORDER BY rowid DESC LIMIT ?3 OFFSET ?4",
		who.operator.ID, status, p.Limit, p.offset())
	return struct {
		Escrows []escrow `json:"escrow"`
		paging
	}{page, p}, err
}
