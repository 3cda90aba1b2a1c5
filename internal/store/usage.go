package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store/clause"
)

// Spender is an agent, and the accounts whose spends count together towards its limits.
type Spender struct {
	Agent    string
	Accounts []string
}

// Usage is what counts towards a spender's caps: what the history has, and what is reserved because it may yet
// enter the history. A spend moves from one to the other in a single write, so it always counts once:
//
//	                                     history  reserved
//	100 is being forwarded                     0       100
//	its answer comes                         100         0
//	the poller finds 30 spent outside        130         0
//	the answer to a spend of 50 is lost      130        50
//	the poller finds that spend              180         0
//
// A model call in flight reserves the most that it may cost, which is far more than it will, so those are summed apart.
type Usage struct {
	days     []SpendingDay
	reserved []reservation
}

type reservation struct {
	amount      domain.Amount // in credits
	at          time.Time
	isModelCall bool
}

// Since returns the sum from a time on, which is not before the one that the usage was read from.
func (u Usage) Since(start time.Time) domain.Amount {
	sum := domain.Zero
	for _, day := range u.days {
		sum = sum.Add(day.Between(start, day.Start.Add(utcDay)))
	}
	for _, reserved := range u.reserved {
		if !reserved.isModelCall && !reserved.at.Before(start) {
			sum = sum.Add(reserved.amount.Or(domain.Zero))
		}
	}
	return sum
}

// InFlightSince returns what is reserved by the model calls that began from a time on, and have not ended.
func (u Usage) InFlightSince(start time.Time) domain.Amount {
	sum := domain.Zero
	for _, reserved := range u.reserved {
		if reserved.isModelCall && !reserved.at.Before(start) {
			sum = sum.Add(reserved.amount.Or(domain.Zero))
		}
	}
	return sum
}

// UsageOf reads a spender's usage from a time on. It reads one row for each account and day, however many spends
// there were.
func UsageOf(ctx context.Context, r Reader, spender Spender, since time.Time) (usage Usage, err error) {
	h := r.dbHandle()
	usage.days, err = h.daysOf(ctx, spender, since)
	if err != nil {
		return usage, err
	}
	usage.reserved, err = h.reservationsOf(ctx, spender, since)
	return usage, err
}

func (h *handle) daysOf(ctx context.Context, spender Spender, since time.Time) ([]SpendingDay, error) {
	withOwnWallet := slices.DeleteFunc(slices.Clone(spender.Accounts), func(name string) bool {
		account, _ := h.Account(name)
		return !account.Traits.AgentWallets
	})
	where := clause.Where{}.And("starts >= ?", instant(since.Truncate(utcDay)))
	ownWallets := oneOf(where, "account", h.accountKeys(withOwnWallet)).And("wallet = ?", label(spender.Agent))
	sharedWallets := oneOf(where, "account", h.accountKeys(spender.Accounts)).And("agent = ?", label(spender.Agent))
	query := "SELECT starts, quarters FROM spending" + ownWallets.String() +
		" UNION ALL SELECT starts, quarters FROM agent_spending" + sharedWallets.String()
	var days []SpendingDay
	err := h.forEachRow(ctx, query, slices.Concat(ownWallets.Args(), sharedWallets.Args()), func(rows *sql.Rows) error {
		var day SpendingDay
		err := rows.Scan((*instant)(&day.Start), &day.quarters)
		days = append(days, day)
		return err
	})
	return days, err
}

// reservationsOf reads the spends and the approvals that are in flight or in doubt, and the approved calls that
// have yet to be sent. Those count in whichever period they will be sent, so they are dated now. An approval in
// dollars reserves nothing, since the model call that it lets through is put to the caps again.
func (h *handle) reservationsOf(ctx context.Context, spender Spender, since time.Time) ([]reservation, error) {
	// The concatenations hide these columns from the indexes, which leaves the database the small partial ones.
	own := oneOf(clause.Where{}, "account || ''", h.accountKeys(spender.Accounts))
	own = own.And("agent || '' = ?", label(spender.Agent))
	inFlight := own.And("urgent = TRUE AND NOT asks")
	unbooked := own.And("unbooked = TRUE AND at >= ?", instant(since))
	inCredits := own.And("unit <> ?", string(domain.USD))
	approving := inCredits.And("urgent = TRUE AND kind = 'approve' AND status IN ('sending', 'unknown')")
	approved := inCredits.And("joinable = TRUE AND status = 'approved' AND decided_at + 0 > ?",
		instant(h.now().Add(-domain.ApprovalLifetime)))
	query := "SELECT amount, at, ceiling FROM attempts" + inFlight.String() +
		" UNION ALL SELECT amount, at, NULL FROM attempts" + unbooked.String() +
		" UNION ALL SELECT amount, at, NULL FROM journal" + approving.String() +
		" UNION ALL SELECT amount, 0, NULL FROM approvals" + approved.String()
	args := slices.Concat(inFlight.Args(), unbooked.Args(), approving.Args(), approved.Args())

	var reserved []reservation
	err := h.forEachRow(ctx, query, args, func(rows *sql.Rows) error {
		var (
			one     reservation
			ceiling domain.Amount
		)
		err := rows.Scan(&one.amount, (*instant)(&one.at), &ceiling)
		if ceiling.Known() {
			one.amount = ceiling.Credits()
			one.isModelCall = true
		}
		if one.at.IsZero() {
			one.at = h.now()
		}
		reserved = append(reserved, one)
		return err
	})
	return reserved, err
}

// DirectSpends counts and sums a spender's attempts from a time on that took credits without a request, or may have.
// Amounts are stored as text, which the database cannot add exactly, so it only counts the rows of each amount.
func DirectSpends(
	ctx context.Context,
	r Reader,
	spender Spender,
	since time.Time,
) (count int, sum domain.Amount, err error) {
	h := r.dbHandle()
	where := oneOf(clause.Where{}, "account", h.accountKeys(spender.Accounts)).
		And("agent = ? AND at >= ?", label(spender.Agent), instant(since)).
		And("(status = 'spent' OR NOT asks AND status IN ('sending', 'unknown'))").
		And("request = '' AND kind <> ?", string(domain.KindTransfer))
	query := "SELECT amount, unit, COUNT(*) FROM attempts" + where.String() + " GROUP BY amount, unit"
	sum = domain.Zero
	err = h.forEachRow(ctx, query, where.Args(), func(rows *sql.Rows) error {
		var (
			spend domain.Record
			times int
		)
		if err := rows.Scan(&spend.Amount, (*text)(&spend.Unit), &times); err != nil {
			return err
		}
		count += times
		sum = sum.Add(spend.Credits().Or(domain.Zero).Mul(domain.Whole(int64(times))))
		return nil
	})
	return count, sum, err
}
