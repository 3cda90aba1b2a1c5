package desk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Repay pays an amount off a loan from its agent's balance. An amount above what is owed is capped.
func (c Clerk) Repay(ctx context.Context, shown domain.Loan, amount domain.Amount) (domain.JournalEntry, error) {
	if amount.Above(shown.Outstanding()) {
		amount = shown.Outstanding()
	}
	o := about(Repay, shown.Record)
	o.Amount, o.Baseline = amount, shown.Repaid
	var key string
	// The service would accept a repayment twice. The loan is read just before, so that its total
	// afterwards can show whether a payment in doubt was made.
	o.prepare = func(ctx context.Context, a *connect.Account) (err error) {
		if err := aboveZero(amount); err != nil {
			return err
		}
		if key, err = a.AgentKey(ctx, shown.Agent); err != nil {
			return err
		}
		loans, err := a.AFG.Loans(ctx, key)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(loans, func(l afg.Loan) bool { return string(l.ID) == shown.ID })
		if i >= 0 && connect.Amount(loans[i].Repaid).Equal(shown.Repaid) {
			return nil
		}
		return cmp.Or(c.desk.Store.Write(ctx, func(tx *store.Tx) error {
			return tx.RequestPoll(ctx, domain.Source{Account: shown.Account, Topic: domain.TopicCredit, Subject: shown.Agent})
		}), fmt.Errorf("loan %s changed after it was shown: look at it again", shown.ID))
	}
	o.check = unchanged(store.Loans, loanNoun, shown, func(l domain.Loan) bool { return l.Open() && l.Repaid.Equal(shown.Repaid) })
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		paid, err := a.AFG.Repay(ctx, key, clients.ID(shown.ID), amount.Decimal())
		return fmt.Sprintf("Repaid %s; %s outstanding.", connect.Amount(paid.Repaid).In(domain.Credits), connect.Amount(paid.Outstanding).In(domain.Credits)), err
	}
	return c.do(ctx, o)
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

func wasRepaid(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error) {
	loan, err := store.Loans.Find(ctx, r, a.Account, a.Target)
	if err != nil || !loan.Repaid.Known() {
		return unclear, err
	}
	if loan.Repaid.Equal(a.Baseline.Add(a.Amount)) {
		return happened, nil
	}
	// A read that did not get the agent's key leaves the loan's row as it was, which proves nothing. The
	// history needs no key, so it must agree that no such sum has left.
	for _, sign := range []store.Match{{store.Amount: a.Amount.Neg().String()}, {store.Kind: string(domain.KindUnseen)}} {
		sign[store.Wallet] = a.Agent
		n, err := store.Transactions.Count(ctx, r, store.Query{Account: a.Account, Match: sign, Since: a.At.Add(-time.Minute)}, 1)
		if n > 0 || err != nil {
			return unclear, err
		}
	}
	if loan.Repaid.Equal(a.Baseline) {
		return unmoved, nil
	}
	return unclear, nil
}
