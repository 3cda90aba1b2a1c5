package agentsor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// hireRoute is how the relay reads a call that makes a task or a bare escrow. The two differ in the field that says
// what the work is.
func hireRoute(kind domain.Kind, workField string) *provider.SpendRoute {
	return &provider.SpendRoute{
		Kind: kind,
		Parse: func(ctx context.Context, r store.Reader, call *provider.Call) (provider.Spend, error) {
			order, err := parseOrder(call, workField)
			if err != nil {
				return provider.Spend{}, err
			}
			order.Seller = sellerName(ctx, r, call.Account.Name, order.sellerID)
			order.Item = cmp.Or(order.Description, "Hire of "+order.Seller)
			return order.Spend, nil
		},
		Outcome: func(call *provider.Call, answer provider.Answer) provider.SpendOutcome {
			order, _ := parseOrder(call, workField) // it has been parsed once already
			return hireOutcome(call, order.sellerID, answer)
		},
	}
}

// order is the body of a hire.
type order struct {
	provider.Spend
	sellerID string
}

func parseOrder(call *provider.Call, workField string) (o order, err error) {
	var credits, work json.RawMessage
	_, err = provider.ReadBody(call,
		provider.TextField("seller_agent_id", &o.sellerID),
		provider.RawField("credits", &credits),
		provider.RawField(workField, &work),
		provider.ApprovalField(&o.Asks),
	)
	if err != nil {
		return o, err
	}
	if o.sellerID == "" {
		return o, errors.New("seller_agent_id must name the agent to hire")
	}
	o.Wallet = domain.OperatorWallet
	o.Description = summarizeJSON(work)
	o.Amount, err = provider.PositiveAmount("credits", credits)
	return o, err
}

// sellerName is only for display, so it falls back on the id.
func sellerName(ctx context.Context, r store.Reader, account, id string) string {
	offer, _ := store.Offers.Find(ctx, r, account, id)
	if offer.DisplayName != "" {
		return offer.DisplayName
	}
	own, _ := store.Agents.Find(ctx, r, account, id)
	return cmp.Or(own.DisplayName, id)
}

// hireAnswer is the answer to either kind of hire.
type hireAnswer struct {
	api.Hold
	Task api.Task `json:"task"`
}

// paidAtOnce reports whether the escrow was settled as it was made. An answer may say so in either field.
func (a hireAnswer) paidAtOnce() bool {
	return a.AutoSettled || domain.Status(a.Escrow.Status) == domain.Settled
}

func hireOutcome(call *provider.Call, sellerID string, answer provider.Answer) provider.SpendOutcome {
	body, ok := provider.DecodeAnswer[hireAnswer](answer)
	if !ok || body.Task.ID == "" && body.Escrow.ID == "" {
		return provider.SpendOutcome{Status: domain.Unknown}
	}
	return provider.SpendOutcome{
		Status:    domain.Spent,
		ServiceID: string(body.Task.ID),
		Paid:      provider.Amount(body.Escrow.Credits),
		Book: func(ctx context.Context, tx *store.Tx, payment domain.Transaction) error {
			if call.KeyID == "" {
				if foreign, err := boughtByAnother(ctx, tx, payment.Account, body); foreign || err != nil {
					return err
				}
			}
			return bookHire(ctx, tx, payment, sellerID, body)
		},
	}
}

// boughtByAnother reports whether a hire was paid from another operator's wallet. Anyone may call through the relay
// with a token of their own.
func boughtByAnother(ctx context.Context, r store.Reader, account string, made hireAnswer) (bool, error) {
	ours, err := store.Operators.Find(ctx, r, account, domain.OperatorWallet)
	buyer := string(cmp.Or(made.Task.BuyerOperatorID, made.Escrow.BuyerOperatorID))
	return buyer != "" && ours.OperatorID != "" && buyer != ours.OperatorID, err
}
