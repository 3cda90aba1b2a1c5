package afg

import (
	"cmp"
	"context"

	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// mostReports bounds the reports kept in a file, should the bureau send more than the recent ones.
const mostReports = 50

// saveBureau saves an agent's file and accounts. The score is empty for one that is not enrolled.
func saveBureau(ctx context.Context, tx *store.Tx, r *provider.Read, score api.Score) error {
	file := domain.CreditFile{
		Record: r.Record(r.Subject), Score: provider.Amount(score.Score), Grade: score.Grade, AgeDays: provider.Amount(score.AccountAgeDays),
		OnTime: provider.Amount(score.Payments.OnTime), Late: provider.Amount(score.Payments.Late), Missed: provider.Amount(score.Payments.Missed),
	}
	if file.Agent, file.Status = r.Subject, domain.Enrolled; !file.Score.Known() {
		file.Status = domain.Unenrolled
	}
	reports := score.RecentReports()
	for _, report := range reports[:min(len(reports), mostReports)] {
		file.Reports = append(file.Reports, domain.Conduct{
			Kind: store.Label(report.Type), Reporter: store.Label(report.ReporterName), Notes: store.Label(report.Notes),
			Amount: provider.Amount(report.Amount), At: report.CreatedAt.Time,
		})
	}
	if err := store.CreditFiles.Save(ctx, tx, file); err != nil {
		return err
	}
	listed := map[string]bool{}
	for _, account := range score.OpenAccounts() {
		row := domain.CreditAccount{Record: r.Record(string(account.ID))}
		row.Agent, row.Status, row.Kind, row.Description = r.Subject, cmp.Or(domain.Status(account.Status), domain.Opened), domain.Kind(account.Type), account.Platform
		row.Amount, row.At, listed[row.ID] = provider.Amount(account.CreditLimit), account.OpenedAt.Time, true
		if err := store.CreditAccounts.Save(ctx, tx, row); err != nil {
			return err
		}
	}
	if score.Accounts == nil { // an answer without the list does not say that any was closed
		return nil
	}
	open, err := store.CreditAccounts.List(ctx, tx, store.Query{Account: r.Account.Name, Match: store.Match{store.Agent: r.Subject}, Open: true})
	for i := 0; i < len(open) && err == nil; i++ {
		if !listed[open[i].ID] {
			open[i].Status = domain.Closed
			err = store.CreditAccounts.Save(ctx, tx, open[i])
		}
	}
	return err
}
