package enforce

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// On a model provider's account, each agent has a metered wallet: the sum of its history rows of this month, with a
// part for each model.

const (
	// mostParts bounds a wallet, since an agent may name any number of models.
	mostParts   = 40
	otherModels = "other models"
)

// updateWallet changes an agent's wallet of this month, which it opens if need be.
func (e *Enforcer) updateWallet(
	ctx context.Context,
	tx *store.Tx,
	account, agent string,
	change func(*domain.Wallet),
) error {
	wallet, err := store.Wallets.Find(ctx, tx, account, agent)
	if err != nil {
		return err
	}
	if !tx.Now().Before(wallet.Until) {
		wallet = domain.Wallet{
			Record: domain.Record{
				Account: account,
				ID:      agent,
				Agent:   agent,
				Status:  domain.Active,
				Kind:    domain.KindMetered,
				Amount:  domain.Zero,
				Unit:    domain.USD,
				At:      tx.Now(),
			},
			Since: e.Rules().Start(rules.Month(), tx.Now()),
			Until: e.Rules().End(rules.Month(), tx.Now()),
		}
	}
	change(&wallet)
	return store.Wallets.Save(ctx, tx, wallet)
}

// openWallet shows an agent on an account where it has asked for something, and may not have spent yet.
func (e *Enforcer) openWallet(ctx context.Context, tx *store.Tx, attempt domain.Attempt) error {
	return e.updateWallet(ctx, tx, attempt.Account, attempt.Agent, func(*domain.Wallet) {})
}

// StartNewMonth empties the wallets of model calls whose month is over.
func (e *Enforcer) StartNewMonth(ctx context.Context) error {
	for _, account := range e.executor.Accounts.That(provider.SellsModelCalls) {
		wallets, err := store.Wallets.List(ctx, e.store, store.Query{Account: account.Name})
		if err != nil {
			return err
		}
		for _, wallet := range wallets {
			if e.store.Now().Before(wallet.Until) {
				continue
			}
			err := e.store.Write(ctx, func(tx *store.Tx) error {
				return e.updateWallet(ctx, tx, wallet.Account, wallet.ID, func(*domain.Wallet) {})
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func addCall(wallet *domain.Wallet, row domain.Transaction) { addToWallet(wallet, row, 1) }

func removeCall(wallet *domain.Wallet, row domain.Transaction) {
	addToWallet(wallet, row, -1)
	wallet.Parts = slices.DeleteFunc(wallet.Parts, func(part domain.Part) bool {
		return part.Amount.Sign() == 0 && part.Tokens.Sign() == 0 && !part.InDoubt()
	})
}

// addToWallet counts a call in if times is 1, and out if it is -1.
func addToWallet(wallet *domain.Wallet, row domain.Transaction, times int) {
	if row.At.Before(wallet.Since) { // it began last month
		return
	}
	cost := row.Amount.Or(domain.Zero).Mul(domain.Whole(int64(-times)))
	wallet.Amount = wallet.Amount.Add(cost)
	if row.At.After(wallet.At) {
		wallet.At = row.At
	}
	part := partFor(wallet, row.Item)
	part.Amount = part.Amount.Add(cost)
	part.Tokens = part.Tokens.Or(domain.Zero).Add(domain.Whole(row.Tokens.Total() * int64(times)))

	switch row.Priced {
	case domain.Estimated:
		part.Estimated = part.Estimated.Or(domain.Zero).Add(cost)
	case domain.Unpriced:
		part.Unpriced += times
	default:
		return
	}
	if row.At.After(part.DoubtedAt) {
		part.DoubtedAt = row.At
	}
}

// partFor returns the part of a wallet that a model's calls are added to.
func partFor(wallet *domain.Wallet, model string) *domain.Part {
	at := slices.IndexFunc(wallet.Parts, func(part domain.Part) bool { return part.Name == model })
	switch {
	case at >= 0:
		return &wallet.Parts[at]
	case len(wallet.Parts) >= mostParts && model != otherModels:
		return partFor(wallet, otherModels)
	}
	wallet.Parts = append(wallet.Parts, domain.Part{Name: model, Amount: domain.Zero})
	return &wallet.Parts[len(wallet.Parts)-1]
}
