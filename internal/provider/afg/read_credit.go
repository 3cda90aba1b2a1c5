package afg

import (
	"cmp"
	"context"
	"slices"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// maxReports bounds the reports kept in a file, should the bureau send more than the recent ones.
const maxReports = 50

// creditSource returns the source of an agent's credit file and loans.
func creditSource(account, agent string) domain.Source {
	return domain.Source{Account: account, Topic: TopicCredit, Subject: agent}
}

// readCredit reads an agent's score and loans, and saves one even if the other fails. The loans need the
// agent's key, which only its owner gets.
func readCredit(ctx context.Context, r *provider.Read) (provider.Save, error) {
	client := Client(r.Account)
	status, err := client.Status(ctx, clients.ID(r.Subject))
	if isMissing(status, err) {
		return func(ctx context.Context, tx *store.Tx) error { return tx.Unfollow(ctx, r.Source) }, nil
	}
	if err != nil {
		return nil, err
	}
	var (
		loans    []api.Loan
		loansErr error
	)
	if status.Agent.APIKey != "" && domain.Status(status.Agent.Status) != domain.Revoked {
		loans, loansErr = client.Loans(ctx, status.Agent.APIKey)
	}
	score, scoreErr := client.Score(ctx, clients.ID(r.Subject))
	if clients.KindOf(scoreErr) == clients.NotFound { // not enrolled
		scoreErr = nil
	}

	save := func(ctx context.Context, tx *store.Tx) error {
		var latestScore domain.Amount // the stored one, if this read got none
		err := r.SaveAgent(ctx, tx, r.Subject, func(agent *domain.Agent) {
			if scoreErr == nil {
				agent.Score = provider.Amount(score.Score)
				agent.Grade = score.Grade
			}
			latestScore = agent.Score
		})
		if err != nil {
			return err
		}
		if scoreErr == nil {
			if err := store.CreditFiles.Save(ctx, tx, creditFileOf(r, score)); err != nil {
				return err
			}
			if err := saveCreditAccounts(ctx, tx, r, score); err != nil {
				return err
			}
		}
		return saveLoans(ctx, tx, r, loans, latestScore)
	}
	return save, cmp.Or(loansErr, scoreErr)
}

func saveLoans(ctx context.Context, tx *store.Tx, r *provider.Read, loans []api.Loan, score domain.Amount) error {
	for _, loan := range slices.Backward(loans) {
		row := domain.Loan{
			Record:   r.Record(string(loan.ID)),
			Repaid:   provider.Amount(loan.Repaid),
			RepaidAt: loan.RepaidAt.Time,
			Score:    score,
		}
		row.Agent = r.Subject
		row.Kind = domain.KindLoan
		row.Status = cmp.Or(domain.Status(loan.Status), domain.Unknown)
		row.Description = loan.Purpose
		row.Amount = provider.Amount(loan.Amount)
		row.At = loan.RequestedAt.Time
		if err := r.Track(store.Loans.Put(ctx, tx, row)); err != nil {
			return err
		}
	}
	return nil
}

// creditFileOf converts the bureau's answer, which is empty for an agent that is not enrolled.
func creditFileOf(r *provider.Read, score api.Score) domain.CreditFile {
	file := domain.CreditFile{
		Record:  r.Record(r.Subject),
		Score:   provider.Amount(score.Score),
		Grade:   score.Grade,
		AgeDays: provider.Amount(score.AccountAgeDays),
		OnTime:  provider.Amount(score.Payments.OnTime),
		Late:    provider.Amount(score.Payments.Late),
		Missed:  provider.Amount(score.Payments.Missed),
	}
	file.Agent = r.Subject
	file.Status = domain.Enrolled
	if !file.Score.Known() {
		file.Status = domain.Unenrolled
	}
	reports := score.RecentReports()
	for _, report := range reports[:min(len(reports), maxReports)] {
		file.Reports = append(file.Reports, domain.Conduct{
			Kind:     store.Label(report.Type),
			Reporter: store.Label(report.ReporterName),
			Notes:    store.Label(report.Notes),
			Amount:   provider.Amount(report.Amount),
			At:       report.CreatedAt.Time,
		})
	}
	return file
}

// saveCreditAccounts saves the open accounts that the bureau lists, and closes those that it no longer does.
func saveCreditAccounts(ctx context.Context, tx *store.Tx, r *provider.Read, score api.Score) error {
	listed := map[string]bool{}
	for _, account := range score.OpenAccounts() {
		row := domain.CreditAccount{Record: r.Record(string(account.ID))}
		row.Agent = r.Subject
		row.Status = cmp.Or(domain.Status(account.Status), domain.Opened)
		row.Kind = domain.Kind(account.Type)
		row.Description = account.Platform
		row.Amount = provider.Amount(account.CreditLimit)
		row.At = account.OpenedAt.Time
		if err := store.CreditAccounts.Save(ctx, tx, row); err != nil {
			return err
		}
		listed[row.ID] = true
	}
	if score.Accounts == nil { // an answer without the list does not say that any was closed
		return nil
	}

	stillOpen := store.Query{Account: r.Account.Name, Match: store.Match{store.Agent: r.Subject}, Open: true}
	stored, err := store.CreditAccounts.List(ctx, tx, stillOpen)
	if err != nil {
		return err
	}
	for _, account := range stored {
		if listed[account.ID] {
			continue
		}
		account.Status = domain.Closed
		if err := store.CreditAccounts.Save(ctx, tx, account); err != nil {
			return err
		}
	}
	return nil
}
