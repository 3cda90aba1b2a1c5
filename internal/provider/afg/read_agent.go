package afg

import (
	"cmp"
	"context"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

func readAgent(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[agentMemo](r)
	if err != nil {
		return nil, err
	}
	status, err := Client(r.Account).Status(ctx, clients.ID(r.Subject))
	if clients.KindOf(err) == clients.NotFound || err == nil && !status.Exists {
		return r.SaveMissing, nil
	}
	if err != nil {
		return nil, err
	}
	// The status has five transactions and the balance route ten, which is asked only if there is news.
	wallet, moved := status.Wallet, !memo.shows(status.Wallet)
	if moved {
		if wallet, err = Client(r.Account).Balance(ctx, clients.ID(r.Subject)); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveStatus(ctx, tx, r, status, provider.Amount(wallet.Agent.Balance)); err != nil || !moved {
			return err
		}
		if err := memo.book(ctx, tx, r, wallet); err != nil {
			return err
		}
		return provider.SaveMemo(r, memo)
	}, nil
}

func saveStatus(ctx context.Context, tx *store.Tx, r *provider.Read, status api.Status, balance domain.Amount) error {
	id, state := r.Subject, cmp.Or(domain.Status(status.Agent.Status), domain.Unknown)
	row := r.Wallet(id, balance)
	row.Agent, row.Status, row.Description = id, state, status.Agent.Name
	if err := store.Wallets.Save(ctx, tx, row); err != nil {
		return err
	}
	if key := status.Agent.APIKey; state == domain.Revoked {
		if err := tx.DeleteKey(ctx, r.Account.Name, id); err != nil {
			return err
		}
	} else if key != "" {
		if err := tx.SaveKey(ctx, r.Account.Name, id, key); err != nil {
			return err
		}
	}
	if err := tx.Follow(ctx, domain.Source{Account: r.Account.Name, Topic: TopicCredit, Subject: id}); err != nil {
		return err
	}
	return r.SaveAgent(ctx, tx, id, func(a *domain.Agent) {
		if status.CookieErr == nil || a.Status == "" { // an answer given without the cookie says nothing of ownership
			a.Foreign = !status.IsOwner
		}
		a.Status, a.Description, a.Amount = state, status.Agent.Name, balance
	})
}

// readCredit reads an agent's score and loans. The loans need its key, which only its owner gets.
func readCredit(ctx context.Context, r *provider.Read) (provider.Save, error) {
	id := clients.ID(r.Subject)
	status, err := Client(r.Account).Status(ctx, id)
	if clients.KindOf(err) == clients.NotFound || err == nil && !status.Exists {
		return func(ctx context.Context, tx *store.Tx) error { return tx.Unfollow(ctx, r.Source) }, nil
	}
	if err != nil {
		return nil, err
	}
	var (
		loans    []api.Loan
		loansErr error
	)
	if status.Agent.APIKey != "" && status.Agent.Status != string(domain.Revoked) {
		loans, loansErr = Client(r.Account).Loans(ctx, status.Agent.APIKey)
	}
	score, scoreErr := Client(r.Account).Score(ctx, id)
	if clients.KindOf(scoreErr) == clients.NotFound { // not enrolled
		scoreErr = nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		var current domain.Amount
		err := r.SaveAgent(ctx, tx, r.Subject, func(a *domain.Agent) {
			if scoreErr == nil {
				a.Score, a.Grade = provider.Amount(score.Score), score.Grade
			}
			current = a.Score
		})
		if err == nil && scoreErr == nil {
			err = saveBureau(ctx, tx, r, score)
		}
		for i := len(loans) - 1; i >= 0 && err == nil; i-- {
			row := domain.Loan{Record: r.Record(string(loans[i].ID)), Repaid: provider.Amount(loans[i].Repaid), RepaidAt: loans[i].RepaidAt.Time, Score: current}
			row.Agent, row.Kind, row.Status, row.Description = r.Subject, "loan", cmp.Or(domain.Status(loans[i].Status), domain.Unknown), loans[i].Purpose
			row.Amount, row.At = provider.Amount(loans[i].Amount), loans[i].RequestedAt.Time
			err = r.Track(store.Loans.Put(ctx, tx, row))
		}
		return err
	}, cmp.Or(loansErr, scoreErr)
}
