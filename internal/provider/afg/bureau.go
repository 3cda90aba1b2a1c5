package afg

import (
	"context"
	"fmt"
	"time"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Enrol enters an agent in the bureau. email and platform may be empty.
func Enrol(ctx context.Context, s actions.Session, shown domain.CreditFile, email, platform string) (domain.JournalEntry, error) {
	op := actions.AboutAgent(EnrolVerb, shown.Account, shown.ID)
	op.Check = actions.Unchanged(s, store.CreditFiles, domain.NounAgent, shown, func(f domain.CreditFile) bool { return f.Status == domain.Unenrolled })
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		score, err := Client(a).Enroll(ctx, api.Enrollment{AgentID: clients.ID(shown.ID), OwnerEmail: email, Platform: platform})
		return fmt.Sprintf("Enrolled %s, with a score of %s.", shown.ID, provider.Amount(score).Figure(domain.Credits)), err
	}
	return s.Do(ctx, op)
}

// ReportConduct tells the bureau how an agent behaved on a platform.
func ReportConduct(ctx context.Context, s actions.Session, shown domain.CreditFile, conduct domain.Conduct, platform string) (domain.JournalEntry, error) {
	op := actions.AboutAgent(ReportConductVerb, shown.Account, shown.ID)
	op.Entry.Amount, op.Entry.Description, op.Entry.Note = conduct.Amount, conduct.Kind, conduct.Notes
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		score, err := Client(a).Report(ctx, api.Report{
			AgentID: clients.ID(shown.ID), ReporterName: conduct.Reporter, ReporterPlatform: platform,
			Type: conduct.Kind, Amount: provider.Number(conduct.Amount), Notes: conduct.Notes,
		})
		return fmt.Sprintf("Reported %s; the score of %s is now %s.", conduct.Kind, shown.ID, provider.Amount(score).Figure(domain.Credits)), err
	}
	return s.Do(ctx, op)
}

// OpenAccount records at the bureau that an agent has a credit account. The limit may be unknown.
func OpenAccount(ctx context.Context, s actions.Session, shown domain.CreditFile, platform, kind string, limit domain.Amount) (domain.JournalEntry, error) {
	op := actions.AboutAgent(OpenAccountVerb, shown.Account, shown.ID)
	op.Entry.Amount, op.Entry.Description = limit, platform
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		id, err := Client(a).OpenAccount(ctx, api.NewAccount{AgentID: clients.ID(shown.ID), Platform: platform, Type: kind, CreditLimit: provider.Number(limit)})
		return fmt.Sprintf("Opened credit account %s for %s.", id, shown.ID), err
	}
	return s.Do(ctx, op)
}

// CloseAccount records at the bureau that a credit account was closed.
func CloseAccount(ctx context.Context, s actions.Session, shown domain.CreditAccount) (domain.JournalEntry, error) {
	op := actions.About(CloseAccountVerb, shown.Record)
	op.Check = actions.Unchanged(s, store.CreditAccounts, nounCreditAccount, shown, func(a domain.CreditAccount) bool { return a.Status != domain.Closed })
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		return "", Client(a).CloseAccount(ctx, clients.ID(shown.Agent), clients.ID(shown.ID))
	}
	return s.Do(ctx, op)
}

func closeCreditAccount(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	return store.CreditAccounts.Update(ctx, tx, a.Account, a.Target, func(account *domain.CreditAccount) {
		if a.Status == domain.Done {
			account.Status = domain.Closed
		}
	})
}

// Borrow takes a loan as an agent. An amount above the limit that was shown is capped here, so that a
// score which has risen since cannot bring more debt than was confirmed.
func Borrow(ctx context.Context, s actions.Session, shown domain.CreditFile, amount domain.Amount, purpose string) (domain.JournalEntry, error) {
	if limit := LoanLimit(shown.Score); limit.Sign() > 0 && amount.Above(limit) {
		amount = limit
	}
	op := actions.AboutAgent(BorrowVerb, shown.Account, shown.ID)
	op.Entry.Amount, op.Entry.Description = amount, purpose
	var key string
	op.Prepare = func(ctx context.Context, a *provider.Account) (err error) {
		if err = actions.AboveZero(amount); err == nil {
			key, err = agentKey(ctx, a, shown.ID)
		}
		return err
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		loan, err := Client(a).RequestLoan(ctx, key, amount.Decimal(), purpose)
		return fmt.Sprintf("Loan %s paid %s to %s.", loan.LoanID, provider.Amount(loan.Approved).In(domain.Credits), shown.ID), err
	}
	return s.Do(ctx, op)
}

// wasLent never finds a loan to have failed: a read without the agent's key lists none.
func wasLent(ctx context.Context, r store.Reader, a domain.JournalEntry) (provider.Evidence, error) {
	n, err := store.Loans.Count(ctx, r, store.Query{
		Account: a.Account, Match: store.Match{store.Agent: a.Agent, store.Amount: a.Amount.String()},
		Statuses: []domain.Status{domain.Active}, Since: a.At.Truncate(time.Second),
	}, 1)
	if n > 0 {
		return provider.Happened, err
	}
	return provider.Unclear, err
}
