package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
)

// The spending table is a rollup of the history, with one SpendingDay for each wallet and UTC day. It is updated
// in the same write as each new transaction, so burn rates, charts and caps never read the history itself.

// kindsThatBuyNothing lower a balance without being spending.
var kindsThatBuyNothing = []domain.Kind{domain.KindOpening, domain.KindExpiration, domain.KindRevocation}

// Spent returns what a transaction adds to its wallet's spending, in credits: negative for a refund, and zero for
// credits that came in, or that went out without buying anything.
func Spent(account domain.Account, t domain.Transaction) domain.Amount {
	switch {
	case t.Kind == domain.KindRefund && t.Amount.Sign() > 0:
		return t.Amount.Neg()
	case t.Amount.Sign() >= 0:
		return domain.Zero
	case strings.Contains(string(t.Kind), "repay"), slices.Contains(kindsThatBuyNothing, t.Kind):
		return domain.Zero
	case t.Kind == domain.KindUnseen && account.Traits.ListsEverySpend:
		return domain.Zero
	}
	return t.Credits().Neg()
}

// addToRollup counts a new transaction in its wallet's spending.
func addToRollup(ctx context.Context, tx *Tx, t domain.Transaction) error {
	account, _ := tx.Account(t.Account)
	spent := Spent(account, t)
	switch {
	case spent.Sign() == 0 || t.At.IsZero():
		return nil
	case t.Kind == domain.KindRefund:
		return tx.addRefund(ctx, t, spent)
	case t.Kind == domain.KindUnseen:
		return tx.addUnseen(ctx, t, spent)
	}
	return tx.addSpending(ctx, t, t.At, spent)
}

// addRefund books a refund at the time of the hold that it undoes, if there is one. The hold of "a/refund" has the
// id "a/hold".
func (tx *Tx) addRefund(ctx context.Context, t domain.Transaction, spent domain.Amount) error {
	holdID := strings.TrimSuffix(t.ID, string(domain.KindRefund)) + string(domain.KindHold)
	const query = `SELECT MAX(at) FROM (SELECT at FROM entries WHERE account = ? AND id = ?
		UNION ALL SELECT at FROM entries WHERE account = ? AND listed_id = ? AND listed_id <> '') AS holds`
	account := tx.accountKey(t.Account)
	at, err := tx.queryTime(ctx, query, account, label(holdID), account, label(holdID))
	if err != nil {
		return err
	}
	if at.IsZero() {
		at = t.At
	}
	return tx.addSpending(ctx, t, at, spent)
}

// addUnseen spreads spending that was not seen over the time since the wallet's previous transaction. In one lump,
// a week with Bursar switched off would look like a runaway.
//
// For example, 100 credits are found missing at 12:00, and the previous transaction was at 03:00. That makes three
// parts: 33 at 06:00, 33 at 09:00, and the remaining 34 at 12:00.
func (tx *Tx) addUnseen(ctx context.Context, t domain.Transaction, spent domain.Amount) error {
	const (
		minSpacing = 3 * time.Hour
		maxParts   = 256
		query      = "SELECT MAX(at) FROM entries WHERE account = ? AND wallet = ? AND at <= ? AND id <> ?"
	)
	previous, err := tx.queryTime(ctx, query, tx.accountKey(t.Account), label(t.Wallet), instant(t.At), label(t.ID))
	if err != nil {
		return err
	}
	gap := t.At.Sub(previous)
	parts := int64(min(gap/minSpacing, maxParts))
	if previous.IsZero() || parts < 2 {
		return tx.addSpending(ctx, t, t.At, spent)
	}

	// A part is rounded down to the decimal places of the whole, so the parts add up exactly.
	places := max(-spent.Decimal().Exponent(), 0)
	quotient, _ := spent.Decimal().QuoRem(domain.Whole(parts).Decimal(), places)
	part := domain.Exact(quotient)
	spacing := gap / time.Duration(parts)
	remaining := spent
	for stepsBack := parts - 1; stepsBack > 0 && part.Sign() > 0; stepsBack-- {
		if err := tx.addSpending(ctx, t, t.At.Add(-spacing*time.Duration(stepsBack)), part); err != nil {
			return err
		}
		remaining = remaining.Sub(part)
	}
	return tx.addSpending(ctx, t, t.At, remaining)
}

// rollup is the two statements of a table of SpendingDays. Both take the account's key, whose day it is and its
// start. upsert then takes the quarters.
type rollup struct{ read, upsert string }

var (
	walletRollup = rollup{
		read: "SELECT quarters FROM spending WHERE account = ? AND wallet = ? AND starts = ?",
		upsert: `INSERT INTO spending (account, wallet, starts, quarters, revision)
			VALUES (?, ?, ?, ?, (SELECT MAX(seq) FROM entries))
			ON CONFLICT (account, wallet, starts)
			DO UPDATE SET quarters = excluded.quarters, revision = excluded.revision`,
	}
	agentRollup = rollup{
		read: "SELECT quarters FROM agent_spending WHERE account = ? AND agent = ? AND starts = ?",
		upsert: `INSERT INTO agent_spending (account, agent, starts, quarters) VALUES (?, ?, ?, ?)
			ON CONFLICT (account, agent, starts) DO UPDATE SET quarters = excluded.quarters`,
	}
)

// addSpending adds an amount at a time to the rollups of the transaction's wallet and of its spender.
func (tx *Tx) addSpending(ctx context.Context, t domain.Transaction, at time.Time, spent domain.Amount) error {
	if err := walletRollup.add(ctx, tx, t.Account, t.Wallet, at, spent); err != nil {
		return err
	}
	return tx.addAgentSpending(ctx, t, at, spent)
}

// addAgentSpending keeps a rollup for a spender who shares the wallet. One with a wallet of its own needs no other.
func (tx *Tx) addAgentSpending(ctx context.Context, t domain.Transaction, at time.Time, spent domain.Amount) error {
	account, _ := tx.Account(t.Account)
	if t.Spender == "" || account.Traits.AgentWallets || spent.Sign() == 0 {
		return nil
	}
	return agentRollup.add(ctx, tx, t.Account, t.Spender, at, spent)
}

func (r rollup) add(ctx context.Context, tx *Tx, account, whose string, at time.Time, spent domain.Amount) error {
	day := SpendingDay{Start: at.Truncate(utcDay)}
	key := []any{tx.accountKey(account), label(whose), instant(day.Start)}
	err := tx.queryRow(ctx, r.read, key, &day.quarters)
	if err == nil || errors.Is(err, ErrNotFound) {
		_, err = tx.exec(ctx, r.upsert, append(key, day.plus(at, spent))...)
	}
	if err != nil {
		return fmt.Errorf("add up spending: %w", err)
	}
	return nil
}

// Spending returns the days from since on that transactions with a Seq above afterSeq have changed.
func (h *handle) Spending(ctx context.Context, since time.Time, afterSeq int64) ([]SpendingDay, error) {
	since = since.Truncate(utcDay)
	// The database tests only the condition that picks fewer rows, so that it uses that one's index.
	condition, args := "revision > ?", []any{afterSeq}
	if afterSeq == 0 {
		condition, args = "starts >= ?", []any{instant(since)}
	}
	var days []SpendingDay
	query := "SELECT account, wallet, starts, quarters FROM spending WHERE " + condition
	err := h.forEachRow(ctx, query, args, func(rows *sql.Rows) error {
		var (
			day SpendingDay
			key string
		)
		if err := rows.Scan(&key, &day.Wallet, (*instant)(&day.Start), &day.quarters); err != nil {
			return err
		}
		if h.isConfigured(key) && !day.Start.Before(since) {
			day.Account = accountName(key)
			days = append(days, day)
		}
		return nil
	})
	return days, err
}

// HistoryStart returns the time of a wallet's oldest transaction.
func (h *handle) HistoryStart(ctx context.Context, account, wallet string) (time.Time, error) {
	const query = "SELECT MIN(at) FROM entries WHERE account = ? AND wallet = ? AND at > 0"
	return h.queryTime(ctx, query, h.accountKey(account), label(wallet))
}

// ApprovedSince returns the account, agent and amount of each spend that was approved from a time on.
func (h *handle) ApprovedSince(ctx context.Context, since time.Time) ([]domain.Record, error) {
	const query = `SELECT account, agent, amount, unit FROM approvals
		WHERE decided_at >= ? AND status || '' = ? AND kind <> ?`
	var approved []domain.Record
	args := []any{instant(since), domain.Approved, domain.KindCapRaise}
	err := h.forEachRow(ctx, query, args, func(rows *sql.Rows) error {
		var (
			record domain.Record
			key    string
		)
		if err := rows.Scan(&key, &record.Agent, &record.Amount, (*text)(&record.Unit)); err != nil {
			return err
		}
		if h.isConfigured(key) {
			record.Account = accountName(key)
			approved = append(approved, record)
		}
		return nil
	})
	return approved, err
}
