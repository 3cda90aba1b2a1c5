package desk

import (
	"context"
	"fmt"
	"strings"

	"bursar/clients/afg"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Payment is what the owner spends from an agent's balance.
type Payment struct {
	Amount                 domain.Amount
	Item, Description, URL string
	// Asks sends it as a request for approval, which is how an amount that takes two people gets them.
	Asks bool
}

// Spend pays as an AFG agent. Like a spend through the relay it is recorded as an attempt, so that it
// is never taken for the payment of a pending request that looks the same.
func (c Clerk) Spend(ctx context.Context, shown domain.Agent, p Payment) (domain.JournalEntry, error) {
	o := about(Spend, shown.Record)
	o.Amount, o.Description = p.Amount, strings.TrimSpace(p.Item+" "+p.Description)
	attempt := domain.Attempt{
		Record: domain.Record{
			Account: shown.Account, ID: NewAttemptID(c.desk.Store.Now()), Agent: shown.ID, Status: domain.Sending,
			Kind: domain.KindOwnSpend, Description: p.Description, Amount: p.Amount, Unit: domain.Credits,
		},
		Item: p.Item, URL: p.URL, Asks: p.Asks,
	}
	var (
		key     string
		receipt afg.Receipt
	)
	o.prepare = func(ctx context.Context, a *connect.Account) (err error) {
		if err := aboveZero(p.Amount); err != nil {
			return err
		}
		if !p.Asks && c.NeedsTwo(p.Amount, true) {
			return fmt.Errorf("%s takes two people, so it must go as a request", p.Amount.In(domain.Credits))
		}
		if attempt.Holder, err = c.desk.Store.Holder(ctx); err == nil {
			key, err = a.AgentKey(ctx, shown.ID)
		}
		return err
	}
	o.check = func(ctx context.Context, tx *store.Tx) (err error) {
		if err := unchanged(store.Agents, agentNoun, shown, func(a domain.Agent) bool { return a.Status == domain.Active })(ctx, tx); err != nil {
			return err
		}
		if attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx); err != nil {
			return err
		}
		attempt.At = tx.Now()
		return store.Attempts.Save(ctx, tx, attempt)
	}
	o.record = func(ctx context.Context, tx *store.Tx) error {
		return EndAttempt(ctx, tx, attempt, string(receipt.ApprovalID))
	}
	o.missed = func(ctx context.Context, tx *store.Tx, outcome string) error {
		attempt.Status = domain.Status(outcome)
		return EndAttempt(ctx, tx, attempt, "")
	}
	o.send = func(ctx context.Context, a *connect.Account) (_ string, err error) {
		receipt, err = a.AFG.Spend(ctx, key, afg.Spend{
			Amount: connect.Number(p.Amount), Description: p.Description, ItemName: p.Item, URL: p.URL, RequireApproval: p.Asks,
		})
		if err != nil {
			return "", err
		}
		if receipt.Pending {
			attempt.Status = domain.Asked
			return fmt.Sprintf("Request %s for %s waits in Approvals.", receipt.ApprovalID, p.Amount.In(domain.Credits)), nil
		}
		attempt.Status = domain.Spent
		return fmt.Sprintf("Spent %s; %s has %s left.", connect.Amount(receipt.Spent).In(domain.Credits), shown.ID, connect.Amount(receipt.Balance).In(domain.Credits)), nil
	}
	return c.do(ctx, o)
}
