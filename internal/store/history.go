package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/clause"
)

// purchaseFields are the history's own filters. Each is part of the searched text too, which is what has an index.
var purchaseFields = []Field{"item", "url", "vendor", "request", "approved_by", "model", "priced"}

// historyFilters matches a request's id whole, a URL anywhere, and the other fields by their start.
func historyFilters() map[string]term {
	filters := map[string]term{}
	for _, field := range purchaseFields {
		filters[string(field)] = prefixTerm(field)
	}
	filters["url"] = partTerm("url")
	filters["approved_by"] = partTerm("approved_by") // so that it finds the second of two people
	filters["request"] = func(where clause.Where, value string) (clause.Where, error) {
		if value == "" {
			return where.And("request <> ''"), nil
		}
		return where.And("LOWER(request) = ?", label(value)), nil
	}
	return filters
}

// purchaseWords leaves out what the row's other text has already, since every letter costs time in the text index.
func purchaseWords(t domain.Transaction) []string {
	words := []string{t.URL, t.RequestID, t.ApprovedBy}
	if t.Item != t.Description {
		words = append(words, t.Item)
	}
	if !strings.Contains(strings.ToLower(t.URL), t.Vendor) {
		words = append(words, t.Vendor)
	}
	if t.Priced != "" {
		words = append(words, string(t.Priced))
	}
	return slices.DeleteFunc(words, func(word string) bool { return word == "" })
}

// whereUnmatched picks a wallet's unmatched rows. It takes the account's key and the wallet.
const whereUnmatched = " WHERE unmatched = TRUE AND account = ? AND wallet = ?"

// Unmatched returns a wallet's known transactions that the poller has yet to find at the service, oldest first.
func (h *handle) Unmatched(ctx context.Context, account, wallet string) ([]domain.Transaction, error) {
	return Transactions.query(ctx, h, whereUnmatched+" ORDER BY seq", []any{h.accountKey(account), label(wallet)})
}

// OldestUnmatched returns the time of the oldest of those; the zero time if there is none.
func (h *handle) OldestUnmatched(ctx context.Context, account, wallet string) (time.Time, error) {
	// With "+ 0", the database does not look for the minimum in the index of all the wallet's rows.
	return h.queryTime(ctx, "SELECT MIN(at + 0) FROM entries"+whereUnmatched, h.accountKey(account), label(wallet))
}

// MarkMatched saves that a known transaction has been found at the service, with its ListedID and Balance.
func (tx *Tx) MarkMatched(ctx context.Context, t domain.Transaction) error {
	const update = "UPDATE entries SET unmatched = FALSE, listed_id = ?, balance = ? WHERE seq = ?"
	_, err := tx.exec(ctx, update, label(t.ListedID), t.Balance, t.Seq)
	return err
}

// MarkAllMatched does that for the rest of a wallet's known transactions, up to a Seq.
func (tx *Tx) MarkAllMatched(ctx context.Context, account, wallet string, upToSeq int64) error {
	const update = "UPDATE entries SET unmatched = FALSE" + whereUnmatched + " AND seq + 0 <= ?"
	_, err := tx.exec(ctx, update, tx.accountKey(account), label(wallet), upToSeq)
	return err
}

// FindListed returns the transaction that stands for one in a service's list, or an empty one.
func (h *handle) FindListed(ctx context.Context, account, listedID string) (domain.Transaction, error) {
	found, err := Transactions.Find(ctx, h, account, listedID)
	if err != nil || found.ID != "" {
		return found, err
	}
	const where = " WHERE account = ? AND listed_id = ? AND listed_id <> ''"
	matched, err := Transactions.query(ctx, h, where, []any{h.accountKey(account), label(listedID)})
	if len(matched) == 0 {
		return domain.Transaction{}, err
	}
	return matched[0], nil
}

// Attribute gives a transaction that the poller booked what Bursar has since come to know of it.
func (tx *Tx) Attribute(ctx context.Context, listed, known domain.Transaction) error {
	if listed.Known {
		return nil
	}
	row := listed.AttributedTo(known)
	if err := Transactions.Save(ctx, tx, row); err != nil {
		return err
	}
	account, _ := tx.Account(row.Account)
	return tx.addAgentSpending(ctx, row, row.At, Spent(account, row))
}

// Reattribute is Attribute for a transaction that was taken for another spend. It counts for that spender no more.
func (tx *Tx) Reattribute(ctx context.Context, row, known domain.Transaction) error {
	account, _ := tx.Account(row.Account)
	if err := tx.addAgentSpending(ctx, row, row.At, Spent(account, row).Neg()); err != nil {
		return err
	}
	row.Agent = ""
	row.DisplayName = ""
	row.Known = false
	return tx.Attribute(ctx, row, known)
}

// Correct replaces a transaction with one of another amount, at the same time and in the same wallet.
func (tx *Tx) Correct(ctx context.Context, booked, corrected domain.Transaction) error {
	if err := Transactions.Save(ctx, tx, corrected); err != nil {
		return err
	}
	account, _ := tx.Account(booked.Account)
	return tx.addSpending(ctx, booked, booked.At, Spent(account, corrected).Sub(Spent(account, booked)))
}

// RemoveTransaction takes a transaction that was booked twice out of the history and its rollup.
func (tx *Tx) RemoveTransaction(ctx context.Context, row domain.Transaction) error {
	account, _ := tx.Account(row.Account)
	if spent := Spent(account, row); spent.Sign() != 0 {
		if err := tx.addSpending(ctx, row, row.At, spent.Neg()); err != nil {
			return err
		}
	}
	return Transactions.Delete(ctx, tx, row.Account, row.ID)
}

// AddModelCalls is Transactions.Add for new rows of one wallet. It updates the rollup once for each quarter of an hour.
func (tx *Tx) AddModelCalls(ctx context.Context, rows []domain.Transaction) error {
	account, _ := tx.Account(rows[0].Account)
	spent := map[time.Time]domain.Amount{}
	for _, row := range rows {
		added, err := Transactions.insert(ctx, tx, row)
		if err != nil {
			return err
		}
		if !added {
			return fmt.Errorf("the history has a row %s already", row.ID)
		}
		quarter := row.At.UTC().Truncate(Quarter)
		spent[quarter] = spent[quarter].Or(domain.Zero).Add(Spent(account, row))
	}
	for quarter, sum := range spent {
		if err := tx.addSpending(ctx, rows[0], quarter, sum); err != nil {
			return err
		}
	}
	return nil
}
