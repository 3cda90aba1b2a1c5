package desk

import (
	"context"
	"fmt"
	"time"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Enrol enters an agent in the bureau. email and platform may be empty.
func (c Clerk) Enrol(ctx context.Context, shown domain.CreditFile, email, platform string) (domain.JournalEntry, error) {
	o := forAgent(Enrol, shown.Account, shown.ID)
	o.check = unchanged(store.CreditFiles, agentNoun, shown, func(f domain.CreditFile) bool { return f.Status == domain.Unenrolled })
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		score, err := a.AFG.Enroll(ctx, afg.Enrollment{AgentID: clients.ID(shown.ID), OwnerEmail: email, Platform: platform})
		return fmt.Sprintf("Enrolled %s, with a score of %s.", shown.ID, connect.Amount(score).Figure(domain.Credits)), err
	}
	return c.do(ctx, o)
}

// ReportConduct tells the bureau how an agent behaved on a platform.
func (c Clerk) ReportConduct(ctx context.Context, shown domain.CreditFile, conduct domain.Conduct, platform string) (domain.JournalEntry, error) {
	o := forAgent(ReportConduct, shown.Account, shown.ID)
	o.Amount, o.Description, o.Note = conduct.Amount, conduct.Kind, conduct.Notes
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		score, err := a.AFG.Report(ctx, afg.Report{
			AgentID: clients.ID(shown.ID), ReporterName: conduct.Reporter, ReporterPlatform: platform,
			Type: conduct.Kind, Amount: connect.Number(conduct.Amount), Notes: conduct.Notes,
		})
		return fmt.Sprintf("Reported %s; the score of %s is now %s.", conduct.Kind, shown.ID, connect.Amount(score).Figure(domain.Credits)), err
	}
	return c.do(ctx, o)
}

// OpenAccount records at the bureau that an agent has a credit account. The limit may be unknown.
func (c Clerk) OpenAccount(ctx context.Context, shown domain.CreditFile, platform, kind string, limit domain.Amount) (domain.JournalEntry, error) {
	o := forAgent(OpenAccount, shown.Account, shown.ID)
	o.Amount, o.Description = limit, platform
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		id, err := a.AFG.OpenAccount(ctx, afg.NewAccount{AgentID: clients.ID(shown.ID), Platform: platform, Type: kind, CreditLimit: connect.Number(limit)})
		return fmt.Sprintf("Opened credit account %s for %s.", id, shown.ID), err
	}
	return c.do(ctx, o)
}

// CloseAccount records at the bureau that a credit account was closed.
func (c Clerk) CloseAccount(ctx context.Context, shown domain.CreditAccount) (domain.JournalEntry, error) {
	o := about(CloseAccount, shown.Record)
	o.check = unchanged(store.CreditAccounts, creditAccountNoun, shown, func(a domain.CreditAccount) bool { return a.Status != domain.Closed })
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		return "", a.AFG.CloseAccount(ctx, clients.ID(shown.Agent), clients.ID(shown.ID))
	}
	return c.do(ctx, o)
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
func (c Clerk) Borrow(ctx context.Context, shown domain.CreditFile, amount domain.Amount, purpose string) (domain.JournalEntry, error) {
	if limit := domain.LoanLimit(shown.Score); limit.Sign() > 0 && amount.Above(limit) {
		amount = limit
	}
	o := forAgent(Borrow, shown.Account, shown.ID)
	o.Amount, o.Description = amount, purpose
	var key string
	o.prepare = func(ctx context.Context, a *connect.Account) (err error) {
		if err = aboveZero(amount); err == nil {
			key, err = a.AgentKey(ctx, shown.ID)
		}
		return err
	}
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		loan, err := a.AFG.RequestLoan(ctx, key, amount.Decimal(), purpose)
		return fmt.Sprintf("Loan %s paid %s to %s.", loan.LoanID, connect.Amount(loan.Approved).In(domain.Credits), shown.ID), err
	}
	return c.do(ctx, o)
}

// wasLent never finds a loan to have failed: a read without the agent's key lists none.
func wasLent(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error) {
	n, err := store.Loans.Count(ctx, r, store.Query{
		Account: a.Account, Match: store.Match{store.Agent: a.Agent, store.Amount: a.Amount.String()},
		Statuses: []domain.Status{domain.Active}, Since: a.At.Truncate(time.Second),
	}, 1)
	if n > 0 {
		return happened, err
	}
	return unclear, err
}
