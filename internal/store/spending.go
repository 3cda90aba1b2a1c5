package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Quarter is the grain of the spending rollup. Midnight falls on its edge in every time zone.
const Quarter = 15 * time.Minute

const utcDay = 24 * time.Hour

// Spent returns what an entry adds to its wallet's spending: negative for a refund, and zero for
// credits that came in, or that went out without buying anything.
func Spent(account domain.Account, e domain.Transaction) domain.Amount {
	switch {
	case e.Kind == domain.KindRefund && e.Amount.Sign() > 0:
		return e.Amount.Neg()
	case e.Amount.Sign() >= 0, strings.Contains(string(e.Kind), "repay"), slices.Contains([]domain.Kind{domain.KindOpening, domain.KindExpiration, domain.KindRevocation}, e.Kind):
		return domain.Zero
	case e.Kind == domain.KindUnseen && account.Traits.ListsEverySpend:
		return domain.Zero
	}
	return e.Amount.Neg()
}

// tally keeps the rollup in step with a new entry.
func tally(ctx context.Context, tx *Tx, e domain.Transaction) error {
	account, _ := tx.Account(e.Account)
	spent := Spent(account, e)
	if spent.Sign() == 0 || e.At.IsZero() {
		return nil
	}
	switch e.Kind {
	case domain.KindRefund: // it undoes its hold, on the day of the hold
		hold, err := tx.entryTime(ctx, "SELECT MAX(at) FROM entries WHERE account = ? AND id = ?",
			tx.key(e.Account), label(strings.TrimSuffix(e.ID, string(domain.KindRefund))+string(domain.KindHold)))
		if err != nil {
			return err
		}
		if !hold.IsZero() {
			e.At = hold
		}
	case domain.KindUnseen:
		return tx.spread(ctx, e, spent)
	}
	return tx.addSpending(ctx, e, e.At, spent)
}

// spread shares out spending that was not seen over the time in which it may have happened. In one
// lump, a week with Bursar switched off would look like a runaway.
func (tx *Tx) spread(ctx context.Context, e domain.Transaction, spent domain.Amount) error {
	const step, mostParts = 3 * time.Hour, 256
	before, err := tx.entryTime(ctx, "SELECT MAX(at) FROM entries WHERE account = ? AND wallet = ? AND at <= ? AND id <> ?",
		tx.key(e.Account), label(e.Wallet), instant(e.At), label(e.ID))
	if err != nil {
		return err
	}
	if gap := e.At.Sub(before); !before.IsZero() && gap >= 2*step {
		parts := min(gap/step, mostParts)
		share, _ := spent.Decimal().QuoRem(domain.Whole(int64(parts)).Decimal(), max(-spent.Decimal().Exponent(), 0))
		for i := parts - 1; i > 0 && share.Sign() > 0; i-- {
			if err := tx.addSpending(ctx, e, e.At.Add(-gap/parts*i), domain.Exact(share)); err != nil {
				return err
			}
			spent = spent.Sub(domain.Exact(share))
		}
	}
	return tx.addSpending(ctx, e, e.At, spent)
}

func (s *session) entryTime(ctx context.Context, query string, args ...any) (at time.Time, err error) {
	err = s.one(ctx, query, args, (*instant)(&at))
	return at, err
}

func (tx *Tx) addSpending(ctx context.Context, e domain.Transaction, at time.Time, spent domain.Amount) error {
	day := SpendingDay{Start: at.Truncate(utcDay)}
	key := []any{tx.key(e.Account), label(e.Wallet), instant(day.Start)}
	err := tx.one(ctx, "SELECT quarters FROM spending WHERE account = ? AND wallet = ? AND starts = ?", key, &day.quarters)
	if err == nil || errors.Is(err, ErrNotFound) {
		_, err = tx.exec(ctx, `INSERT INTO spending (account, wallet, starts, quarters, revision) VALUES (?, ?, ?, ?, (SELECT MAX(seq) FROM entries))
			ON CONFLICT (account, wallet, starts) DO UPDATE SET quarters = excluded.quarters, revision = excluded.revision`,
			append(key, day.plus(at, spent))...)
	}
	if err != nil {
		return fmt.Errorf("add up spending: %w", err)
	}
	return nil
}

// SpendingDay is what one wallet spent on one UTC day.
type SpendingDay struct {
	Account, Wallet string
	Start           time.Time
	quarters        string // running totals, so that a sum needs only two of them to be parsed
}

// Between returns what was spent in the day's quarters from the one that holds from, up to but
// without the one that holds to.
func (d SpendingDay) Between(from, to time.Time) domain.Amount {
	if !to.After(d.Start) || from.Sub(d.Start) >= utcDay {
		return domain.Zero
	}
	end, _ := d.cut(d.quarter(to))
	start, _ := d.cut(d.quarter(from))
	return lastTotal(end).Sub(lastTotal(start))
}

func (d SpendingDay) quarter(at time.Time) int { return int(at.Sub(d.Start) / Quarter) }

// cut splits the running totals into those before a quarter and the rest.
func (d SpendingDay) cut(quarter int) (before, rest string) {
	if quarter >= int(utcDay/Quarter) {
		return d.quarters, ""
	}
	for rest = d.quarters; rest != ""; _, rest, _ = strings.Cut(rest, " ") {
		number, _, _ := strings.Cut(rest, "=")
		if n, _ := strconv.Atoi(number); n >= quarter {
			break
		}
	}
	return strings.TrimSpace(d.quarters[:len(d.quarters)-len(rest)]), rest
}

// lastTotal is unknown if the text has been damaged.
func lastTotal(quarters string) (total domain.Amount) {
	if quarters == "" {
		return domain.Zero
	}
	_ = total.Scan(quarters[strings.LastIndexByte(quarters, '=')+1:])
	return total
}

// plus returns the running totals with more spent at a time.
func (d SpendingDay) plus(at time.Time, spent domain.Amount) string {
	quarter := d.quarter(at)
	before, rest := d.cut(quarter)
	later := strings.Fields(rest)
	if own := strconv.Itoa(quarter) + "="; !strings.HasPrefix(rest, own) {
		later = slices.Insert(later, 0, own+lastTotal(before).String())
	}
	for i, pair := range later {
		number, _, _ := strings.Cut(pair, "=")
		later[i] = number + "=" + lastTotal(pair).Add(spent).String()
	}
	return strings.TrimSpace(before + " " + strings.Join(later, " "))
}

// Spending returns the days from since on that entries with a Seq above after have changed.
func (s *session) Spending(ctx context.Context, since time.Time, after int64) (days []SpendingDay, err error) {
	since = since.Truncate(utcDay)
	where, arg := "revision > ?", any(after)
	if after == 0 {
		where, arg = "starts >= ?", instant(since)
	}
	err = s.each(ctx, "SELECT account, wallet, starts, quarters FROM spending WHERE "+where, []any{arg}, func(rows *sql.Rows) error {
		var (
			d   SpendingDay
			key string
		)
		err := rows.Scan(&key, &d.Wallet, (*instant)(&d.Start), &d.quarters)
		if d.Account = nameOf(key); s.key(d.Account) == key && !d.Start.Before(since) {
			days = append(days, d)
		}
		return err
	})
	return days, err
}

// HistoryStart returns the time of a wallet's oldest entry.
func (s *session) HistoryStart(ctx context.Context, account, wallet string) (time.Time, error) {
	return s.entryTime(ctx, "SELECT MIN(at) FROM entries WHERE account = ? AND wallet = ? AND at > 0", s.key(account), label(wallet))
}

// ApprovedSince returns the account, agent and amount of each request that was approved from a time on.
func (s *session) ApprovedSince(ctx context.Context, since time.Time) (approved []domain.Record, err error) {
	err = s.each(ctx, "SELECT account, agent, amount FROM approvals WHERE decided_at >= ? AND status || '' = ?", []any{instant(since), domain.Approved},
		func(rows *sql.Rows) error {
			var (
				r   domain.Record
				key string
			)
			err := rows.Scan(&key, &r.Agent, &r.Amount)
			if r.Account = nameOf(key); s.key(r.Account) == key {
				approved = append(approved, r)
			}
			return err
		})
	return approved, err
}
