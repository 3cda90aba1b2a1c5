package afg

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Repay pays an amount off a loan from its agent's balance. An amount above what is owed is capped.
func Repay(ctx context.Context, s actions.Session, shown domain.Loan, amount domain.Amount) (domain.JournalEntry, error) {
	if amount.Above(shown.Outstanding()) {
		amount = shown.Outstanding()
	}
	op := actions.About(RepayVerb, shown.Record)
	op.Entry.Amount, op.Entry.Baseline = amount, shown.Repaid
	var key string
	// The service would accept a repayment twice. The loan is read just before, so that its total
	// afterwards can show whether a payment in doubt was made.
	op.Prepare = func(ctx context.Context, a *provider.Account) (err error) {
		if err := actions.AboveZero(amount); err != nil {
			return err
		}
		if key, err = agentKey(ctx, a, shown.Agent); err != nil {
			return err
		}
		loans, err := Client(a).Loans(ctx, key)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(loans, func(l api.Loan) bool { return string(l.ID) == shown.ID })
		if i >= 0 && provider.Amount(loans[i].Repaid).Equal(shown.Repaid) {
			return nil
		}
		return cmp.Or(s.Executor.Store.Write(ctx, func(tx *store.Tx) error {
			return tx.RequestPoll(ctx, domain.Source{Account: shown.Account, Topic: TopicCredit, Subject: shown.Agent})
		}), fmt.Errorf("loan %s changed after it was shown: look at it again", shown.ID))
	}
	op.Check = actions.Unchanged(s, store.Loans, domain.NounLoan, shown, func(l domain.Loan) bool { return l.Open() && l.Repaid.Equal(shown.Repaid) })
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		paid, err := Client(a).Repay(ctx, key, clients.ID(shown.ID), amount.Decimal())
		return fmt.Sprintf("Repaid %s; %s outstanding.", provider.Amount(paid.Repaid).In(domain.Credits), provider.Amount(paid.Outstanding).In(domain.Credits)), err
	}
	return s.Do(ctx, op)
}

func addRepayment(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	return store.Loans.Update(ctx, tx, a.Account, a.Target, func(loan *domain.Loan) {
		if a.Status != domain.Done || !loan.Repaid.Equal(a.Baseline) {
			return
		}
		if loan.Repaid = a.Baseline.Add(a.Amount); loan.Outstanding().Equal(domain.Zero) {
			loan.Status, loan.RepaidAt = domain.Repaid, a.EndedAt
		}
	})
}

func wasRepaid(ctx context.Context, r store.Reader, a domain.JournalEntry) (provider.Evidence, error) {
	loan, err := store.Loans.Find(ctx, r, a.Account, a.Target)
	if err != nil || !loan.Repaid.Known() {
		return provider.Unclear, err
	}
	if loan.Repaid.Equal(a.Baseline.Add(a.Amount)) {
		return provider.Happened, nil
	}
	// A read that did not get the agent's key leaves the loan's row as it was, which proves nothing. The
	// history needs no key, so it must agree that no such sum has left.
	for _, sign := range []store.Match{{store.Amount: a.Amount.Neg().String()}, {store.Kind: string(domain.KindUnseen)}} {
		sign[store.Wallet] = a.Agent
		n, err := store.Transactions.Count(ctx, r, store.Query{Account: a.Account, Match: sign, Since: a.At.Add(-time.Minute)}, 1)
		if n > 0 || err != nil {
			return provider.Unclear, err
		}
	}
	if loan.Repaid.Equal(a.Baseline) {
		return provider.NotHappened, nil
	}
	return provider.Unclear, nil
}

// loanTiers is what AFG lends from each score up, the highest first.
var loanTiers = []struct{ score, credits int64 }{{750, 5000}, {700, 2500}, {650, 1000}, {600, 500}, {550, 200}}

// LoanLimit returns the most that AFG lends at a bureau score.
func LoanLimit(score domain.Amount) domain.Amount {
	if !score.Known() {
		return domain.Amount{}
	}
	for _, tier := range loanTiers {
		if !domain.Whole(tier.score).Above(score) {
			return domain.Whole(tier.credits)
		}
	}
	return domain.Zero
}
