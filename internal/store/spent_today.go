package store

import (
	"context"
	"database/sql"
	"time"

	"bursar/internal/domain"
)

// directSpends are an agent's attempts from a time on that took credits without a decision, or may have. Naming
// both values of urgent lets the agent's index seek to the time.
const directSpends = `attempts WHERE account = ? AND agent = ? AND urgent IN (FALSE, TRUE)
	AND (status = 'spent' OR NOT asks AND status IN ('sending', 'unknown')) AND at >= ?`

// approvedRequests are an agent's requests that were approved from a time on. An inferred approval is left out: it
// is known only from the history, and so is counted there.
const approvedRequests = `approvals WHERE account = ? AND agent = ? AND decided_at >= ?
	AND status = 'approved' AND NOT inferred`

// approvalsInFlight are the approvals from a time on that are being sent for an agent, or whose outcome is unknown.
// The concatenations make the database use the index of open entries, which are few.
const approvalsInFlight = `journal WHERE urgent = TRUE AND at >= ? AND account || '' = ? AND agent || '' = ?
	AND kind = 'approve' AND status IN ('sending', 'unknown')`

// DirectSpends counts and sums an agent's relayed spends from a time on, with those in flight or in doubt.
func DirectSpends(
	ctx context.Context,
	r Reader,
	account, agent string,
	since time.Time,
) (count int, sum domain.Amount, err error) {
	h := r.dbHandle()
	return h.sumAmounts(ctx, directSpends, h.accountKey(account), label(agent), instant(since))
}

// SpentToday returns what an agent has spent since the day's start, and brings state.Day up to date. If the state
// is then saved, the next call reads only what has happened in between.
//
// There are two records of an agent's spending, and neither is enough. Bursar knows at once of what it relayed or
// approved, but not of a spend that went around the relay. The service's history has every spend, but it lags, and
// it does not say which came through the relay. Adding the two would count most spends twice. But whatever the
// history has beyond all that Bursar knows of was surely spent outside, so:
//
//	known   = relayed spends + approved requests, with those in flight or in doubt
//	outside = the most that (history - known) has been today, and at least 0
//	today   = known + outside
//
// For example, with a call after each step:
//
//	                                      known  history  outside  today
//	100 is relayed                          100        0        0    100
//	the history shows it                    100      100        0    100
//	the history shows 30 spent outside      100      130       30    130
//	50 is relayed                           150      130       30    180
//	the history shows it                    150      180       30    180
//
// The fourth line is why outside never falls. The history is behind there, and the larger of the two records, 150,
// would forget the 30.
func SpentToday(ctx context.Context, r Reader, state *domain.RuleState, dayStart time.Time) (domain.Amount, error) {
	h := r.dbHandle()
	day := &state.Day
	if !day.Start.Equal(dayStart) {
		*day = domain.DayTally{
			Start:   dayStart,
			UpTo:    dayStart,
			Relayed: domain.Zero,
			Booked:  domain.Zero,
			Outside: domain.Zero,
		}
	}
	if err := h.tallyRelayed(ctx, state); err != nil {
		return domain.Amount{}, err
	}
	if err := h.tallyBooked(ctx, state); err != nil {
		return domain.Amount{}, err
	}
	known, err := h.knownToday(ctx, state)
	if err != nil {
		return domain.Amount{}, err
	}
	if unexplained := day.Booked.Sub(known); unexplained.Above(day.Outside) {
		day.Outside = unexplained
	}
	return known.Add(day.Outside), nil
}

// knownToday returns the day's spending that Bursar relayed or approved: the tally, and what may still change.
func (h *handle) knownToday(ctx context.Context, state *domain.RuleState) (domain.Amount, error) {
	account, agent := h.accountKey(state.Account), label(state.ID)
	day := state.Day
	_, sinceTally, err := h.sumAmounts(ctx, directSpends, account, agent, instant(day.UpTo))
	if err != nil {
		return domain.Amount{}, err
	}
	_, approved, err := h.sumAmounts(ctx, approvedRequests, account, agent, instant(day.Start))
	if err != nil {
		return domain.Amount{}, err
	}
	_, beingApproved, err := h.sumAmounts(ctx, approvalsInFlight, instant(day.Start), account, agent)
	if err != nil {
		return domain.Amount{}, err
	}
	return day.Relayed.Add(sinceTally).Add(approved).Add(beingApproved), nil
}

// tallyRelayed adds to Day.Relayed the direct spends whose outcomes are all in: those before the oldest attempt
// that is still in flight. That one may yet fail, and a tally cannot be taken back.
func (h *handle) tallyRelayed(ctx context.Context, state *domain.RuleState) error {
	account, agent := h.accountKey(state.Account), label(state.ID)
	day := &state.Day
	upTo := h.Now().Truncate(time.Microsecond).UTC()

	const query = "SELECT MIN(at) FROM attempts WHERE account = ? AND agent = ? AND urgent = TRUE"
	oldestInFlight, err := h.queryTime(ctx, query, account, agent)
	if err != nil {
		return err
	}
	if !oldestInFlight.IsZero() && oldestInFlight.Before(upTo) {
		upTo = oldestInFlight
	}
	if !upTo.After(day.UpTo) {
		return nil
	}

	_, sum, err := h.sumAmounts(ctx, directSpends+" AND at < ?", account, agent, instant(day.UpTo), instant(upTo))
	if err != nil {
		return err
	}
	day.Relayed = day.Relayed.Add(sum)
	day.UpTo = upTo
	return nil
}

// fewTransactions is how many new transactions, of all agents, are quicker to go through than one agent's day.
const fewTransactions = 2000

// tallyBooked adds to Day.Booked the agent's spends that have entered the history since the last tally.
func (h *handle) tallyBooked(ctx context.Context, state *domain.RuleState) error {
	day := &state.Day
	lastSeq, err := Transactions.LastSeq(ctx, h)
	if err != nil || lastSeq <= day.TransactionSeq {
		return err
	}
	// Both pick the same rows. "+ 0" and "|| ''" hide a column from the indexes, which leaves the database one.
	const (
		byWallet = "account = ? AND wallet = ? AND at >= ? AND seq + 0 > ? AND seq + 0 <= ?"
		bySeq    = "account || '' = ? AND wallet || '' = ? AND at + 0 >= ? AND seq > ? AND seq <= ?"
	)
	newRows := byWallet
	if lastSeq-day.TransactionSeq < fewTransactions {
		newRows = bySeq
	}
	newSpends := "entries WHERE " + newRows + " AND kind || '' IN ('spend', 'unseen') AND amount LIKE '-%'"
	_, sum, err := h.sumAmounts(ctx, newSpends,
		h.accountKey(state.Account), label(state.ID), instant(day.Start), day.TransactionSeq, lastSeq)
	if err != nil {
		return err
	}
	day.Booked = day.Booked.Add(sum)
	day.TransactionSeq = lastSeq
	return nil
}

// sumAmounts counts some rows and sums their amounts, without sign. from is the SQL after FROM. Amounts are stored
// as text, which the database cannot add exactly, so it only counts the rows of each amount.
func (h *handle) sumAmounts(ctx context.Context, from string, args ...any) (count int, sum domain.Amount, err error) {
	sum = domain.Zero
	query := "SELECT amount, COUNT(*) FROM " + from + " GROUP BY amount"
	err = h.forEachRow(ctx, query, args, func(rows *sql.Rows) error {
		var (
			amount domain.Amount
			times  int
		)
		if err := rows.Scan(&amount, &times); err != nil {
			return err
		}
		count += times
		sum = sum.Add(amount.Or(domain.Zero).Abs().Mul(domain.Whole(int64(times))))
		return nil
	})
	return count, sum, err
}
