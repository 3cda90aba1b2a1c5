package afg

import (
	"context"
	"fmt"
	"strings"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// Payment is what the owner spends from an agent's balance.
type Payment struct {
	Amount      domain.Amount
	Item        string
	Description string
	URL         string
	// Asks sends it as a request for approval. An amount that takes two people can be spent in no other way.
	Asks bool
}

// Spend pays as an AFG agent. Like a spend through the relay it is recorded as an attempt, so that it
// is never taken for the payment of a pending request that looks the same.
func Spend(
	ctx context.Context,
	s actions.Session,
	enforcer *enforce.Enforcer,
	shown domain.Agent,
	p Payment,
) (domain.JournalEntry, error) {
	op := actions.About(SpendVerb, shown.Record)
	op.Entry.Amount = p.Amount
	op.Entry.Description = strings.TrimSpace(p.Item + " " + p.Description)
	attempt := p.attempt(shown, enforce.NewAttemptID(s.Executor.Store.Now()))
	if !p.Asks {
		attempt.ApprovedBy = s.Actor.Name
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
		attempt.Holder, err = s.Executor.Store.Holder(ctx)
		if err != nil {
			return err
		}
		key, err = agentKey(ctx, a, shown.ID)
		return err
	}
	isActive := func(agent domain.Agent) bool { return agent.Status == domain.Active }
	op.Check = actions.Unchanged(s, store.Agents, domain.NounAgent, shown, isActive)
	op = op.AlsoChecking(func(ctx context.Context, tx *store.Tx) (err error) {
		attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx)
		if err != nil {
			return err
		}
		attempt.At = tx.Now()
		return store.Attempts.Save(ctx, tx, attempt)
	})
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		receipt, err = Client(a).Spend(ctx, key, api.Spend{
			Amount:          provider.Number(p.Amount),
			Description:     p.Description,
			ItemName:        p.Item,
			URL:             p.URL,
			RequireApproval: p.Asks,
		})
		if err != nil {
			return "", err
		}
		if receipt.Pending {
			worth := p.Amount.In(domain.Credits)
			return fmt.Sprintf("Request %s for %s waits in Approvals.", receipt.ApprovalID, worth), nil
		}
		return compareMoved(describeSpend(receipt, shown.ID, p), receipt.Spent, p.Amount)
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		return enforcer.FinishAttempt(ctx, tx, attempt, outcomeOf(receipt))
	}
	op.OnNotDone = func(ctx context.Context, tx *store.Tx, miss actions.Miss) error {
		return enforcer.FinishAttempt(ctx, tx, attempt, provider.SpendOutcome{Status: miss.Outcome})
	}
	return s.Do(ctx, op)
}

// describeSpend puts the receipt of a spend that was made into words.
func describeSpend(receipt api.Receipt, agent string, p Payment) string {
	text := "Spent " + formatCredits(receipt.Spent)
	if p.Asks {
		text += " at once, although AFG was asked to hold it for approval"
	}
	if receipt.Balance.Valid {
		text += fmt.Sprintf("; %s has %s left", agent, formatCredits(receipt.Balance))
	}
	return text + "."
}

// compareMoved sets the credits that AFG says it moved against those that were asked for. None is a failure. Any
// other difference is added to detail, since credits did move.
func compareMoved(detail string, moved clients.Number, asked domain.Amount) (string, error) {
	switch amount := provider.Amount(moved).Abs(); {
	case amount.Sign() == 0:
		return "", provider.NotApplied("AFG answered with success, but moved no credits")
	case !amount.Equal(asked):
		return fmt.Sprintf("%s The order was for %s.", detail, asked.In(domain.Credits)), nil
	}
	return detail, nil
}

// attempt returns the record of the payment while it is being sent.
func (p Payment) attempt(agent domain.Agent, id string) domain.Attempt {
	return domain.Attempt{
		Record: domain.Record{
			Account:     agent.Account,
			ID:          id,
			Agent:       agent.ID,
			Status:      domain.Sending,
			Kind:        domain.KindOwnSpend,
			Description: p.Description,
			Amount:      p.Amount,
			Unit:        domain.Credits,
		},
		Purchase: provider.Spend{Item: p.Item, URL: p.URL}.Purchase(Provider.Service),
		Wallet:   agent.ID,
		Asks:     p.Asks,
	}
}

func formatCredits(n clients.Number) string { return provider.Amount(n).In(domain.Credits) }
