package store

import (
	"cmp"
	"context"
	"database/sql"
	"time"

	"bursar/internal/domain"
)

// Allowances holds what agents may spend without asking. Those in force are urgent.
var Allowances = define(sqlTable[domain.Allowance]{
	name: "allowances", order: openFirst,
	isOpen: func(a domain.Allowance) bool { return a.Status == domain.Active },
	bind: func(a *domain.Allowance) (*domain.Record, []column) {
		return &a.Record, []column{{"used", &a.Used}, {"until", (*instant)(&a.Until)}, {"granted_by", (*text)(&a.GrantedBy)}, {"after_seq", &a.AfterSeq}}
	},
})

// Rulings holds why spends became requests or drew on an allowance.
var Rulings = define(sqlTable[domain.Ruling]{
	name: "rulings", order: newestFirst, unsearched: true,
	bind: func(r *domain.Ruling) (*domain.Record, []column) {
		return &r.Record, []column{{"actor", (*text)(&r.Actor)}, {"allowance", &r.Allowance}, {"request", &r.Request}, {"entry", &r.JournalID}}
	},
})

// RuleStates holds a row for each agent that a rule or the brake has dealt with. Those that are to be
// paused, or that the brake has paused, are urgent.
var RuleStates = define(sqlTable[domain.RuleState]{
	name: "guards", order: byName, unsearched: true,
	isOpen: func(g domain.RuleState) bool { return g.Burst.Due || g.BrakeSeq != 0 },
	bind: func(g *domain.RuleState) (*domain.Record, []column) {
		return &g.Record, []column{
			{"tally", document[domain.DayTally]{&g.Day}}, {"burst", document[domain.Burst]{&g.Burst}},
			{"refusals", document[domain.Refusals]{&g.Refusals}}, {"brake", &g.BrakeSeq},
		}
	},
})

// RulingOn returns the ruling that turned a spend into the request, or an empty one.
func RulingOn(ctx context.Context, r Reader, request domain.Request) (domain.Ruling, error) {
	found, err := Rulings.query(ctx, r.reading(), " WHERE request = ?", []any{request.Seq})
	if len(found) == 0 || request.Seq == 0 {
		return domain.Ruling{}, err
	}
	return found[0], nil
}

// addUp counts and sums the amounts of some rows. They are text, so the database only groups them.
func (s *session) addUp(ctx context.Context, from string, args ...any) (count int, sum domain.Amount, err error) {
	sum = domain.Zero
	err = s.each(ctx, "SELECT amount, COUNT(*) FROM "+from+" GROUP BY amount", args, func(rows *sql.Rows) error {
		var (
			amount domain.Amount
			n      int
		)
		err := rows.Scan(&amount, &n)
		count, sum = count+n, sum.Add(amount.Or(domain.Zero).Abs().Mul(domain.Whole(int64(n))))
		return err
	})
	return count, sum, err
}

// directSpends are the attempts that took credits without a decision, or may have. Naming both values
// of urgent lets the agent's index seek to the time.
const directSpends = `attempts WHERE account = ? AND agent = ? AND urgent IN (FALSE, TRUE)
	AND (status = 'spent' OR NOT asks AND status IN ('sending', 'unknown')) AND at >= ?`

// DirectSpends counts and sums an agent's relayed spends from a time on, with those in flight or in doubt.
func DirectSpends(ctx context.Context, r Reader, account, agent string, since time.Time) (count int, sum domain.Amount, err error) {
	s := r.reading()
	return s.addUp(ctx, directSpends, s.key(account), label(agent), instant(since))
}

// SpentToday returns what an agent has spent since the day's start, and brings the guard's tally up to
// date. If that is saved, the next call reads only what has happened in between.
//
// History does not say which of its spends came through the relay, and it lags. But whatever it holds
// beyond all that Bursar knows of was surely spent past the relay, so the most that this has been is added.
func SpentToday(ctx context.Context, r Reader, g *domain.RuleState, start time.Time) (domain.Amount, error) {
	s, day := r.reading(), &g.Day
	if !day.Start.Equal(start) {
		*day = domain.DayTally{Start: start, UpTo: start, Relayed: domain.Zero, Booked: domain.Zero, Outside: domain.Zero}
	}
	if err := cmp.Or(s.tallyRelayed(ctx, g), s.tallyBooked(ctx, g)); err != nil {
		return domain.Amount{}, err
	}
	key, agent := s.key(g.Account), label(g.ID)
	_, recent, err1 := s.addUp(ctx, directSpends, key, agent, instant(day.UpTo))
	// An inferred approval is known only from the history, and so is counted there.
	_, approved, err2 := s.addUp(ctx, "approvals WHERE account = ? AND agent = ? AND decided_at >= ? AND status = 'approved' AND NOT inferred", key, agent, instant(start))
	_, approving, err3 := s.addUp(ctx, "journal WHERE urgent = TRUE AND at >= ? AND account || '' = ? AND agent || '' = ? AND kind = 'approve' AND status IN ('sending', 'unknown')", instant(start), key, agent)
	known := day.Relayed.Add(recent).Add(approved).Add(approving)
	if beyond := day.Booked.Sub(known); beyond.Above(day.Outside) {
		day.Outside = beyond
	}
	return known.Add(day.Outside), cmp.Or(err1, err2, err3)
}

// tallyRelayed takes in the direct spends before the oldest one in flight, whose outcomes are all in.
func (s *session) tallyRelayed(ctx context.Context, g *domain.RuleState) error {
	key, agent, upTo := s.key(g.Account), label(g.ID), s.Now().Truncate(time.Microsecond).UTC()
	var oldest instant
	if err := s.one(ctx, "SELECT MIN(at) FROM attempts WHERE account = ? AND agent = ? AND urgent = TRUE", []any{key, agent}, &oldest); err != nil {
		return err
	}
	if at := time.Time(oldest); !at.IsZero() && at.Before(upTo) {
		upTo = at
	}
	if !upTo.After(g.Day.UpTo) {
		return nil
	}
	_, sum, err := s.addUp(ctx, directSpends+" AND at < ?", key, agent, instant(g.Day.UpTo), instant(upTo))
	g.Day.UpTo, g.Day.Relayed = upTo, g.Day.Relayed.Add(sum)
	return err
}

// fewEntries is how many new entries, of all agents, are quicker to go through than one agent's day.
const fewEntries = 2000

func (s *session) tallyBooked(ctx context.Context, g *domain.RuleState) error {
	newest, err := Transactions.LastSeq(ctx, s)
	if err != nil || newest <= g.Day.TransactionSeq {
		return err
	}
	// The sums and concatenations leave the planner one index to choose.
	which := "account = ? AND wallet = ? AND at >= ? AND seq + 0 > ? AND seq + 0 <= ?"
	if newest-g.Day.TransactionSeq < fewEntries {
		which = "account || '' = ? AND wallet || '' = ? AND at + 0 >= ? AND seq > ? AND seq <= ?"
	}
	_, sum, err := s.addUp(ctx, "entries WHERE "+which+" AND kind || '' IN ('spend', 'unseen') AND amount LIKE '-%'",
		s.key(g.Account), label(g.ID), instant(g.Day.Start), g.Day.TransactionSeq, newest)
	g.Day.TransactionSeq, g.Day.Booked = newest, g.Day.Booked.Add(sum)
	return err
}
