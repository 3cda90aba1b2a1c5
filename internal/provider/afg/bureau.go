package afg

import (
	"cmp"
	"context"
	"fmt"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Enrol enters an agent in the bureau. email and platform may be empty.
func Enrol(
	ctx context.Context,
	s actions.Session,
	shown domain.CreditFile,
	email, platform string,
) (domain.JournalEntry, error) {
	op := actions.AboutAgent(EnrolVerb, shown.Account, shown.ID)
	isUnenrolled := func(file domain.CreditFile) bool { return file.Status == domain.Unenrolled }
	op.Check = actions.Unchanged(s, store.CreditFiles, domain.NounAgent, shown, isUnenrolled)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		score, err := Client(a).Enroll(ctx, api.Enrollment{
			AgentID:    clients.ID(shown.ID),
			OwnerEmail: email,
			Platform:   platform,
		})
		return fmt.Sprintf("Enrolled %s, with a score of %s.", shown.ID, formatScore(score)), err
	}
	return s.Do(ctx, op)
}

// ReportConduct tells the bureau how an agent behaved on a platform.
func ReportConduct(
	ctx context.Context,
	s actions.Session,
	shown domain.CreditFile,
	conduct domain.Conduct,
	platform string,
) (domain.JournalEntry, error) {
	op := actions.AboutAgent(ReportConductVerb, shown.Account, shown.ID)
	op.Entry.Amount = conduct.Amount
	op.Entry.Description = conduct.Kind
	op.Entry.Note = conduct.Notes
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		score, err := Client(a).Report(ctx, api.Report{
			AgentID:          clients.ID(shown.ID),
			ReporterName:     conduct.Reporter,
			ReporterPlatform: platform,
			Type:             conduct.Kind,
			Amount:           provider.Number(conduct.Amount),
			Notes:            conduct.Notes,
		})
		return fmt.Sprintf("Reported %s; the score of %s is now %s.", conduct.Kind, shown.ID, formatScore(score)), err
	}
	return s.Do(ctx, op)
}

func formatScore(score clients.Number) string { return provider.Amount(score).Figure(domain.Credits) }

// OpenAccount records at the bureau that an agent has a credit account. The limit may be unknown.
func OpenAccount(
	ctx context.Context,
	s actions.Session,
	shown domain.CreditFile,
	platform, kind string,
	limit domain.Amount,
) (domain.JournalEntry, error) {
	op := actions.AboutAgent(OpenAccountVerb, shown.Account, shown.ID)
	op.Entry.Amount = limit
	op.Entry.Description = platform
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		id, err := Client(a).OpenAccount(ctx, api.NewAccount{
			AgentID:     clients.ID(shown.ID),
			Platform:    platform,
			Type:        kind,
			CreditLimit: provider.Number(limit),
		})
		return fmt.Sprintf("Opened credit account %s for %s.", id, shown.ID), err
	}
	return s.Do(ctx, op)
}

// CloseAccount records at the bureau that a credit account was closed.
func CloseAccount(ctx context.Context, s actions.Session, shown domain.CreditAccount) (domain.JournalEntry, error) {
	op := actions.About(CloseAccountVerb, shown.Record)
	isOpen := func(account domain.CreditAccount) bool { return account.Status != domain.Closed }
	op.Check = actions.Unchanged(s, store.CreditAccounts, nounCreditAccount, shown, isOpen)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		if err := Client(a).CloseAccount(ctx, clients.ID(shown.Agent), clients.ID(shown.ID)); err != nil {
			return "", err
		}
		if isStillOpen(ctx, a, shown) {
			return "", provider.NotApplied("the bureau accepted that, but still lists the account as open")
		}
		return "", nil
	}
	return s.Do(ctx, op)
}

// isStillOpen reads the agent's file, because the answer to closing an account does not show the account. If the
// read fails, that answer stands.
func isStillOpen(ctx context.Context, a *provider.Account, shown domain.CreditAccount) bool {
	score, err := Client(a).Score(ctx, clients.ID(shown.Agent))
	if err != nil {
		return false
	}
	for _, account := range score.OpenAccounts() {
		if string(account.ID) == shown.ID {
			return cmp.Or(domain.Status(account.Status), domain.Opened) == domain.Opened
		}
	}
	return false
}

func applyCloseAccount(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	return store.CreditAccounts.Update(ctx, tx, entry.Account, entry.Target, func(account *domain.CreditAccount) {
		if entry.Status == domain.Done {
			account.Status = domain.Closed
		}
	})
}
