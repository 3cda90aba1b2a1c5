package afg

import (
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

// Borrow takes a loan as an agent. An amount above the limit that was shown is capped here, so that a
// score which has risen since cannot bring more debt than was confirmed.
func Borrow(
	ctx context.Context,
	s actions.Session,
	shown domain.CreditFile,
	amount domain.Amount,
	purpose string,
) (domain.JournalEntry, error) {
	if limit := LoanLimit(shown.Score); limit.Sign() > 0 && amount.Above(limit) {
		amount = limit
	}
	op := actions.AboutAgent(BorrowVerb, shown.Account, shown.ID)
	op.Entry.Amount = amount
	op.Entry.Description = purpose
	var key string
	op.Prepare = func(ctx context.Context, a *provider.Account) (err error) {
		if err := actions.AboveZero(amount); err != nil {
			return err
		}
		key, err = agentKey(ctx, a, shown.ID)
		return err
	}
	var loan api.Disbursement
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		loan, err = Client(a).RequestLoan(ctx, key, amount.Decimal(), purpose)
		if err != nil {
			return "", err
		}
		detail := fmt.Sprintf("Loan %s paid %s to %s.", loan.LoanID, formatCredits(loan.Approved), shown.ID)
		return compareMoved(detail, loan.Approved, amount)
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return provider.BookOrdered(ctx, tx, entry, loanRow(shown.Account, shown.ID, loan, purpose))
	}
	return s.Do(ctx, op)
}

// wasLent looks for an active loan of the entry's amount, taken since the entry. It never finds the borrowing
// to have failed, because a read without the agent's key lists no loans at all.
func wasLent(ctx context.Context, r store.Reader, entry domain.JournalEntry) (provider.Evidence, error) {
	matching := store.Query{
		Account:  entry.Account,
		Match:    store.Match{store.Agent: entry.Agent, store.Amount: entry.Amount.String()},
		Statuses: []domain.Status{domain.Active},
		Since:    entry.At.Truncate(time.Second),
	}
	found, err := store.Loans.Count(ctx, r, matching, 1)
	if found > 0 {
		return provider.Happened, err
	}
	return provider.Unclear, err
}

// Repay pays an amount off a loan from its agent's balance. An amount above what is owed is capped.
func Repay(
	ctx context.Context,
	s actions.Session,
	shown domain.Loan,
	amount domain.Amount,
) (domain.JournalEntry, error) {
	if amount.Above(shown.Outstanding()) {
		amount = shown.Outstanding()
	}
	op := actions.About(RepayVerb, shown.Record)
	op.Entry.Amount = amount
	op.Entry.Baseline = shown.Repaid
	var key string
	op.Prepare = func(ctx context.Context, a *provider.Account) (err error) {
		if err := actions.AboveZero(amount); err != nil {
			return err
		}
		key, err = agentKey(ctx, a, shown.Agent)
		if err != nil {
			return err
		}
		return checkBaseline(ctx, s, a, key, shown)
	}
	op.Check = actions.Unchanged(s, store.Loans, domain.NounLoan, shown, func(loan domain.Loan) bool {
		return loan.Open() && loan.Repaid.Equal(shown.Repaid)
	})
	var paid api.Repayment
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		paid, err = Client(a).Repay(ctx, key, clients.ID(shown.ID), amount.Decimal())
		if err != nil {
			return "", err
		}
		detail := fmt.Sprintf("Repaid %s.", formatCredits(paid.Repaid))
		if paid.Outstanding.Valid {
			detail = fmt.Sprintf("Repaid %s; %s outstanding.",
				formatCredits(paid.Repaid), formatCredits(paid.Outstanding))
		}
		return compareMoved(detail, paid.Repaid, amount)
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return provider.BookOrdered(ctx, tx, entry, repaymentRow(shown.Account, shown.Agent, shown.ID, paid))
	}
	return s.Do(ctx, op)
}

// checkBaseline makes sure that AFG counts as much repaid on the loan as was shown. AFG would accept a repayment
// twice, and wasRepaid can tell whether one in doubt was made only if it knows the total from just before.
func checkBaseline(ctx context.Context, s actions.Session, a *provider.Account, key string, shown domain.Loan) error {
	loans, err := Client(a).Loans(ctx, key)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(loans, func(loan api.Loan) bool { return string(loan.ID) == shown.ID })
	if i >= 0 && provider.Amount(loans[i].Repaid).Equal(shown.Repaid) {
		return nil
	}
	err = s.Executor.Store.Write(ctx, func(tx *store.Tx) error {
		return tx.RequestPoll(ctx, creditSource(shown.Account, shown.Agent))
	})
	if err != nil {
		return err
	}
	return fmt.Errorf("loan %s changed after it was shown: look at it again", shown.ID)
}

// applyRepayment adds a repayment to the stored loan, unless a poll has done so already.
func applyRepayment(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	return store.Loans.Update(ctx, tx, entry.Account, entry.Target, func(loan *domain.Loan) {
		if entry.Status != domain.Done || !loan.Repaid.Equal(entry.Baseline) {
			return
		}
		loan.Repaid = entry.Baseline.Add(entry.Amount)
		if loan.Outstanding().Equal(domain.Zero) {
			loan.Status = domain.Repaid
			loan.RepaidAt = entry.EndedAt
		}
	})
}

// wasRepaid compares the loan's repaid total with the entry's baseline. Say 100 had been repaid, and the answer
// to a repayment of 40 was lost. A total of 140 means that it happened. A total of 100 means that it did not,
// provided that the wallet shows no payment of 40 either. Any other total leaves it unclear.
func wasRepaid(ctx context.Context, r store.Reader, entry domain.JournalEntry) (provider.Evidence, error) {
	loan, err := store.Loans.Find(ctx, r, entry.Account, entry.Target)
	if err != nil || !loan.Repaid.Known() {
		return provider.Unclear, err
	}
	if loan.Repaid.Equal(entry.Baseline.Add(entry.Amount)) {
		return provider.Happened, nil
	}
	// A read that did not get the agent's key leaves the loan's row as it was, which proves nothing. The
	// history needs no key, so it must agree.
	mayHavePaid, err := historyMayShowPayment(ctx, r, entry)
	if mayHavePaid || err != nil {
		return provider.Unclear, err
	}
	if loan.Repaid.Equal(entry.Baseline) {
		return provider.NotHappened, nil
	}
	return provider.Unclear, nil
}

// historyMayShowPayment reports whether, from a minute before the entry, the agent's wallet has a payment of
// the entry's amount, or a sum of unlisted transactions that could hide one.
func historyMayShowPayment(ctx context.Context, r store.Reader, entry domain.JournalEntry) (bool, error) {
	for _, match := range []store.Match{
		{store.Wallet: entry.Agent, store.Amount: entry.Amount.Neg().String()},
		{store.Wallet: entry.Agent, store.Kind: string(domain.KindUnseen)},
	} {
		query := store.Query{Account: entry.Account, Match: match, Since: entry.At.Add(-time.Minute)}
		found, err := store.Transactions.Count(ctx, r, query, 1)
		if found > 0 || err != nil {
			return found > 0, err
		}
	}
	return false, nil
}

// loanTiers is what AFG lends from each score up, the highest first.
var loanTiers = []struct{ score, credits int64 }{
	{score: 750, credits: 5000},
	{score: 700, credits: 2500},
	{score: 650, credits: 1000},
	{score: 600, credits: 500},
	{score: 550, credits: 200},
}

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
