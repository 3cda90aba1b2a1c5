package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/search"
)

// handle runs statements for the configured accounts. Store and Tx both embed it, so each read is written once
// and works inside or outside a write.
type handle struct {
	db       querier
	accounts []domain.Account
	now      func() time.Time
	// needsPlanner is set on SQLite, which picks the wrong index for a filter on the history.
	needsPlanner bool
	searchCache  *search.Cache // nil in a Tx, which sees changes that have no version yet
	wrote        bool          // a statement of this Tx changed a row
}

func (h *handle) dbHandle() *handle { return h }

// Now returns the time by the store's clock, which everything built on the store shares.
func (h *handle) Now() time.Time { return h.now() }

// Accounts returns the configured accounts, in the config's order, and then the implicit ones.
func (h *handle) Accounts() []domain.Account { return h.accounts }

// Account returns the configured account of that name, or the one that domain.AllAccounts names.
func (h *handle) Account(name string) (domain.Account, bool) {
	if name == domain.AllAccounts {
		return domain.Account{Name: name, Service: domain.AllAccountsService}, true
	}
	for _, account := range h.accounts {
		if account.Name == name {
			return account, true
		}
	}
	return domain.Account{}, false
}

// accountKey returns an account as it is stored: "wallets afg", or "wallets builtin-afg". With the service in the
// key, reusing a name for another account can never send one's request ids to the other or mix their histories.
// The name comes first, so that keys sort as names do.
func (h *handle) accountKey(name string) string {
	account, _ := h.Account(name)
	if account.Builtin {
		return name + " builtin-" + string(account.Service)
	}
	return name + " " + string(account.Service)
}

// accountKeys returns several accounts as they are stored.
func (h *handle) accountKeys(names []string) []string {
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = h.accountKey(name)
	}
	return keys
}

// accountName returns the name in an account's key.
func accountName(key string) string { return key[:max(strings.LastIndexByte(key, ' '), 0)] }

// isConfigured reports whether a stored key is that of a configured account.
func (h *handle) isConfigured(key string) bool { return h.accountKey(accountName(key)) == key }

// exec runs a statement, and reports whether it changed any row.
func (h *handle) exec(ctx context.Context, query string, args ...any) (changed bool, err error) {
	result, err := h.db.ExecContext(ctx, query, args...)
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	if rows > 0 {
		h.wrote = true
	}
	return rows > 0, err
}

// forEachRow runs a query and calls scan for every row.
func (h *handle) forEachRow(ctx context.Context, query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := h.db.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// queryRow scans the only row of a query, or returns ErrNotFound.
func (h *handle) queryRow(ctx context.Context, query string, args []any, into ...any) error {
	found := false
	err := h.forEachRow(ctx, query, args, func(rows *sql.Rows) error {
		found = true
		return rows.Scan(into...)
	})
	if err == nil && !found {
		return ErrNotFound
	}
	return err
}

// queryTime runs a query for one time, such as a MAX(at). NULL gives the zero time.
func (h *handle) queryTime(ctx context.Context, query string, args ...any) (at time.Time, err error) {
	err = h.queryRow(ctx, query, args, (*instant)(&at))
	return at, err
}

// count returns how many rows a query has, counting no further than limit.
func (h *handle) count(ctx context.Context, query string, args []any, limit int) (n int, err error) {
	err = h.queryRow(ctx, fmt.Sprintf("SELECT COUNT(*) FROM (%s LIMIT %d) AS found", query, limit), args, &n)
	return n, err
}
