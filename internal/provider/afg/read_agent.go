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

// readAgent reads an agent's status and balance, and books its new transactions.
func readAgent(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[agentMemo](r)
	if err != nil {
		return nil, err
	}
	client := Client(r.Account)
	status, err := client.Status(ctx, clients.ID(r.Subject))
	if isMissing(status, err) {
		return r.SaveMissing, nil
	}
	if err != nil {
		return nil, err
	}
	// The status route lists five transactions and the balance route ten. The second request is made only if
	// the wallet has changed.
	wallet := status.Wallet
	changed := wallet.Transactions == nil || !memo.matches(wallet)
	if changed {
		wallet, err = client.Balance(ctx, clients.ID(r.Subject))
		if err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveStatus(ctx, tx, r, status, provider.Amount(wallet.Agent.Balance)); err != nil {
			return err
		}
		if !changed {
			needed, err := memo.Ledger.NeedsStatement(ctx, tx, r.Account.Name, r.Subject)
			if err != nil || !needed {
				return err
			}
		}
		if err := memo.book(ctx, tx, r, wallet); err != nil {
			return err
		}
		return provider.SaveMemo(r, memo)
	}, nil
}

// isMissing reports whether the answer to a status request says that AFG has no such agent.
func isMissing(status api.Status, err error) bool {
	if err != nil {
		return clients.KindOf(err) == clients.NotFound
	}
	return !status.Exists
}

// saveStatus saves the agent with its wallet and its key, and has its credit file followed.
func saveStatus(ctx context.Context, tx *store.Tx, r *provider.Read, status api.Status, balance domain.Amount) error {
	id := r.Subject
	state := cmp.Or(domain.Status(status.Agent.Status), domain.Unknown)

	wallet := r.Wallet(id, balance)
	wallet.Agent = id
	wallet.Status = state
	wallet.Description = status.Agent.Name
	if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
		return err
	}
	if err := updateKey(ctx, tx, r, state, status.Agent.APIKey); err != nil {
		return err
	}
	if err := tx.Follow(ctx, creditSource(r.Account.Name, id)); err != nil {
		return err
	}
	return r.SaveAgent(ctx, tx, id, func(agent *domain.Agent) {
		// An answer given without the cookie says nothing of ownership, so it overwrites no earlier one.
		if status.CookieErr == nil || agent.Status == "" {
			agent.Foreign = !status.IsOwner
		}
		agent.Status = state
		agent.Description = status.Agent.Name
		agent.Amount = balance
	})
}

// updateKey lets the relay recognise the agent by its key, until the agent is revoked.
func updateKey(ctx context.Context, tx *store.Tx, r *provider.Read, state domain.Status, key string) error {
	switch {
	case state == domain.Revoked:
		return tx.DeleteKey(ctx, r.Account.Name, r.Subject)
	case key != "":
		return tx.SaveKey(ctx, r.Account.Name, r.Subject, key)
	}
	return nil
}
