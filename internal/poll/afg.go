package poll

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/connect"
	"bursar/internal/fleet"
	"bursar/internal/store"
)

// probeAgent is asked after when an account has no agents yet, to learn whether AFG answers at all.
const probeAgent = "bursar-probe"

var errNotOwner = errors.New("AFG does not take this account's cookie as the owner of its agents: " +
	"sign in again and update the secret, or claim the agents (n on Agents)")

// readSession tests the owner's cookie. AFG does not refuse a bad one on a read: it just says that
// no agent is ours.
func readSession(ctx context.Context, r *read) (save, error) {
	agents, err := store.Agents.List(ctx, r, store.Query{Account: r.account.Name})
	if err != nil {
		return nil, err
	}
	// The agent that proved it last time is asked first, and then those believed to be ours.
	candidates := []string{r.Memo}
	for _, foreign := range []bool{false, true} {
		for _, agent := range agents {
			if agent.Foreign == foreign && agent.Status != fleet.Missing {
				candidates = append(candidates, agent.ID)
			}
		}
	}
	candidates = slices.DeleteFunc(append(candidates, r.account.Watch...), func(id string) bool { return id == "" })
	if candidates = slices.Compact(candidates); len(candidates) == 0 {
		candidates = []string{probeAgent}
	}
	var refused error
	for _, id := range candidates[:min(len(candidates), 5)] {
		status, err := r.account.AFG.Status(ctx, clients.ID(id))
		switch {
		case clients.KindOf(err) == clients.NotFound:
		case err != nil || status.CookieErr != nil:
			return nil, cmp.Or(err, status.CookieErr)
		case status.IsOwner:
			r.Memo = id
			return nil, nil
		case status.Exists && id != probeAgent && !r.account.Builtin:
			refused = errNotOwner
		}
	}
	return nil, refused
}

func readAgent(ctx context.Context, r *read) (save, error) {
	memo, err := recall[agentMemo](r)
	if err != nil {
		return nil, err
	}
	status, err := r.account.AFG.Status(ctx, clients.ID(r.Subject))
	if clients.KindOf(err) == clients.NotFound || err == nil && !status.Exists {
		return r.missing, nil
	}
	if err != nil {
		return nil, err
	}
	// The status has five transactions and the balance route ten, which is asked only if there is news.
	wallet, moved := status.Wallet, !memo.shows(status.Wallet)
	if moved {
		if wallet, err = r.account.AFG.Balance(ctx, clients.ID(r.Subject)); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveStatus(ctx, tx, r, status, connect.Amount(wallet.Agent.Balance)); err != nil || !moved {
			return err
		}
		if err := memo.book(ctx, tx, r, wallet); err != nil {
			return err
		}
		return remember(r, memo)
	}, nil
}

func saveStatus(ctx context.Context, tx *store.Tx, r *read, status afg.Status, balance fleet.Amount) error {
	id, state := r.Subject, cmp.Or(status.Agent.Status, fleet.Unknown)
	row := r.wallet(id, balance)
	row.Agent, row.Status, row.Description = id, state, status.Agent.Name
	if err := store.Wallets.Save(ctx, tx, row); err != nil {
		return err
	}
	if key := status.Agent.APIKey; state == fleet.Revoked {
		if err := tx.ForgetKey(ctx, r.account.Name, id); err != nil {
			return err
		}
	} else if key != "" {
		if err := tx.LearnKey(ctx, r.account.Name, id, key); err != nil {
			return err
		}
	}
	if err := tx.Follow(ctx, fleet.Source{Account: r.account.Name, Topic: fleet.TopicCredit, Subject: id}); err != nil {
		return err
	}
	return r.saveAgent(ctx, tx, id, func(a *fleet.Agent) {
		a.Status, a.Description, a.Amount, a.Foreign = state, status.Agent.Name, balance, !status.IsOwner
	})
}

// readCredit reads an agent's score and loans. The loans need its key, which only its owner gets.
func readCredit(ctx context.Context, r *read) (save, error) {
	id := clients.ID(r.Subject)
	status, err := r.account.AFG.Status(ctx, id)
	if clients.KindOf(err) == clients.NotFound || err == nil && !status.Exists {
		return func(ctx context.Context, tx *store.Tx) error { return tx.Unfollow(ctx, r.Source) }, nil
	}
	if err != nil {
		return nil, err
	}
	var loans []afg.Loan
	if status.Agent.APIKey != "" && status.Agent.Status != fleet.Revoked {
		if loans, err = r.account.AFG.Loans(ctx, status.Agent.APIKey); err != nil {
			return nil, err
		}
	}
	score, scoreErr := r.account.AFG.Score(ctx, id)
	if clients.KindOf(scoreErr) == clients.NotFound { // not enrolled
		scoreErr = nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		var current fleet.Amount
		err := r.saveAgent(ctx, tx, r.Subject, func(a *fleet.Agent) {
			if scoreErr == nil {
				a.Score, a.Grade = connect.Amount(score.Score), score.Grade
			}
			current = a.Score
		})
		for i := len(loans) - 1; i >= 0 && err == nil; i-- {
			row := fleet.Loan{Record: r.record(string(loans[i].ID)), Repaid: connect.Amount(loans[i].Repaid), RepaidAt: loans[i].RepaidAt.Time, Score: current}
			row.Agent, row.Kind, row.Status, row.Description = r.Subject, "loan", loans[i].Status, loans[i].Purpose
			row.Amount, row.At = connect.Amount(loans[i].Amount), loans[i].RequestedAt.Time
			err = r.note(store.Loans.Put(ctx, tx, row))
		}
		return err
	}, scoreErr
}
