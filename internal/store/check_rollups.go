package store

import (
	"context"
	"database/sql"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"bursar/internal/domain"
	"bursar/internal/store/sqlite"
)

// The migrations that added the two rollups.
const (
	walletRollupVersion = 5
	agentRollupVersion  = 9
)

// rollupOwner is the wallet or the agent that a rollup's rows belong to.
type rollupOwner struct{ account, name string }

// spendingSum is what an owner has spent, by the history or by a rollup.
type spendingSum struct {
	total decimal.Decimal
	// weighted is the sum of each amount times the number of its quarter of an hour, so it changes if an amount moves.
	weighted decimal.Decimal
	unseen   decimal.Decimal // the part of total that counts at some services and not at others
	moved    bool            // the rollup books some rows at times other than their own
}

func (s *spendingSum) add(at time.Time, spent decimal.Decimal) {
	quarter := at.Truncate(Quarter).Unix() / int64(Quarter.Seconds())
	s.total = s.total.Add(spent)
	s.weighted = s.weighted.Add(spent.Mul(decimal.NewFromInt(quarter)))
}

// agreesWith compares the history's sum with a rollup's.
func (s *spendingSum) agreesWith(rolledUp *spendingSum) bool {
	if s.moved {
		return rolledUp.total.Equal(s.total) || rolledUp.total.Equal(s.total.Sub(s.unseen))
	}
	return rolledUp.total.Equal(s.total) && rolledUp.weighted.Equal(s.weighted)
}

type spendingSums map[rollupOwner]*spendingSum

func (sums spendingSums) of(owner rollupOwner) *spendingSum {
	if sums[owner] == nil {
		sums[owner] = &spendingSum{}
	}
	return sums[owner]
}

// checkRollups compares the rollups, which the caps go by, with the history that they add up.
func checkRollups(ctx context.Context, contents sqlite.Contents) error {
	if contents.Version < walletRollupVersion {
		return nil
	}
	if err := checkRollup(ctx, contents, "spending", "wallet", "wallet"); err != nil {
		return err
	}
	if contents.Version < agentRollupVersion {
		return nil
	}
	return checkRollup(ctx, contents, "agent_spending", "agent", "spender")
}

// checkRollup takes the rollup's table, and the column that names the owner there and in the history.
func checkRollup(ctx context.Context, contents sqlite.Contents, table, column, historyColumn string) error {
	rolledUp, err := sumRollup(ctx, contents, table, column)
	if err != nil || len(rolledUp) == 0 {
		return err
	}
	history, err := sumHistory(ctx, contents, historyColumn)
	if err != nil {
		return err
	}
	for owner, sum := range rolledUp {
		if !history.of(owner).agreesWith(sum) {
			return sqlite.Damaged(contents.Path, "the spending of the %s %q in %s does not add up to its history",
				column, owner.name, accountName(owner.account))
		}
	}
	return nil
}

func sumHistory(ctx context.Context, contents sqlite.Contents, ownerColumn string) (spendingSums, error) {
	sums := spendingSums{}
	query := "SELECT account, " + ownerColumn + ", kind, amount, unit, at FROM entries WHERE at <> 0"
	h := &handle{db: contents}
	return sums, h.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			owner rollupOwner
			t     domain.Transaction
		)
		err := rows.Scan(&owner.account, &owner.name, (*label)(&t.Kind), &t.Amount, (*text)(&t.Unit), (*instant)(&t.At))
		if err != nil {
			return err
		}
		spent := Spent(domain.Account{}, t).Decimal()
		if spent.IsZero() {
			return nil
		}
		sum := sums.of(owner)
		sum.add(t.At, spent)
		if t.Kind == domain.KindUnseen {
			sum.unseen = sum.unseen.Add(spent)
		}
		sum.moved = sum.moved || t.Kind == domain.KindUnseen || t.Kind == domain.KindRefund
		return nil
	})
}

func sumRollup(ctx context.Context, contents sqlite.Contents, table, ownerColumn string) (spendingSums, error) {
	sums := spendingSums{}
	query := "SELECT account, " + ownerColumn + ", starts, quarters FROM " + table
	h := &handle{db: contents}
	return sums, h.forEachRow(ctx, query, nil, func(rows *sql.Rows) error {
		var (
			owner    rollupOwner
			day      SpendingDay
			previous decimal.Decimal
		)
		if err := rows.Scan(&owner.account, &owner.name, (*instant)(&day.Start), &day.quarters); err != nil {
			return err
		}
		for pair := range strings.FieldsSeq(day.quarters) {
			number, figure, _ := strings.Cut(pair, "=")
			var total domain.Amount
			quarter, err := strconv.Atoi(number)
			if err != nil || total.Scan(figure) != nil {
				return sqlite.Damaged(contents.Path, "a total in %s cannot be read", table)
			}
			sums.of(owner).add(day.Start.Add(time.Duration(quarter)*Quarter), total.Decimal().Sub(previous))
			previous = total.Decimal()
		}
		return nil
	})
}
