package afg

import (
	"context"
	"fmt"
	"strings"

	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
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
func Spend(ctx context.Context, s actions.Session, enforcer *enforce.Enforcer, shown domain.Agent, p Payment) (domain.JournalEntry, error) {
	op := actions.About(SpendVerb, shown.Record)
	op.Entry.Amount, op.Entry.Description = p.Amount, strings.TrimSpace(p.Item+" "+p.Description)
	attempt := domain.Attempt{
		Record: domain.Record{
			Account: shown.Account, ID: enforce.NewAttemptID(s.Executor.Store.Now()), Agent: shown.ID, Status: domain.Sending,
			Kind: domain.KindOwnSpend, Description: p.Description, Amount: p.Amount, Unit: domain.Credits,
		},
		Item: p.Item, URL: p.URL, Asks: p.Asks,
	}
	var (
		key     string
		receipt api.Receipt
	)
	op.Prepare = func(ctx context.Context, a *provider.Account) (err error) {
		if err := actions.AboveZero(p.Amount); err != nil {
			return err
		}
		if !p.Asks && s.NeedsTwoPeople(p.Amount, true) {
			return fmt.Errorf("%s takes two people, so it must go as a request", p.Amount.In(domain.Credits))
		}
		if attempt.Holder, err = s.Executor.Store.Holder(ctx); err == nil {
			key, err = agentKey(ctx, a, shown.ID)
		}
		return err
	}
	op.Check = func(ctx context.Context, tx *store.Tx) (err error) {
		if err := actions.Unchanged(s, store.Agents, domain.NounAgent, shown, func(a domain.Agent) bool { return a.Status == domain.Active })(ctx, tx); err != nil {
			return err
		}
		if attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx); err != nil {
			return err
		}
		attempt.At = tx.Now()
		return store.Attempts.Save(ctx, tx, attempt)
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx) error {
		return enforcer.FinishAttempt(ctx, tx, attempt, string(receipt.ApprovalID))
	}
	op.OnNotDone = func(ctx context.Context, tx *store.Tx, miss actions.Miss) error {
		attempt.Status = miss.Outcome
		return enforcer.FinishAttempt(ctx, tx, attempt, "")
	}
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		receipt, err = Client(a).Spend(ctx, key, api.Spend{
			Amount: provider.Number(p.Amount), Description: p.Description, ItemName: p.Item, URL: p.URL, RequireApproval: p.Asks,
		})
		if err != nil {
			return "", err
		}
		if receipt.Pending {
			attempt.Status = domain.Asked
			return fmt.Sprintf("Request %s for %s waits in Approvals.", receipt.ApprovalID, p.Amount.In(domain.Credits)), nil
		}
		attempt.Status = domain.Spent
		return fmt.Sprintf("Spent %s; %s has %s left.", provider.Amount(receipt.Spent).In(domain.Credits), shown.ID, provider.Amount(receipt.Balance).In(domain.Credits)), nil
	}
	return s.Do(ctx, op)
}
