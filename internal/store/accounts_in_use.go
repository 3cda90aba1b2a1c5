package store

import (
	"context"
	"database/sql"

	"bursar/internal/domain"
)

// accountsWithWallets returns the keys of the accounts that have any wallet.
func (h *handle) accountsWithWallets(ctx context.Context) (map[string]bool, error) {
	found := map[string]bool{}
	err := h.forEachRow(ctx, "SELECT DISTINCT account FROM wallets", nil, func(rows *sql.Rows) error {
		var key string
		err := rows.Scan(&key)
		found[key] = true
		return err
	})
	return found, err
}

// AccountsInUse returns the accounts that an owner expects to see: the configured ones, and the implicit ones that
// have seen a model call.
func (h *handle) AccountsInUse(ctx context.Context) ([]domain.Account, error) {
	used, err := h.accountsWithWallets(ctx)
	if err != nil {
		return nil, err
	}
	var accounts []domain.Account
	for _, account := range h.accounts {
		if !account.Implicit || used[h.accountKey(account.Name)] {
			accounts = append(accounts, account)
		}
	}
	return accounts, nil
}
