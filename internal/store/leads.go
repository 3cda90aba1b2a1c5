package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// lead is a query that an index answers with the seq of every row that may match, each once.
//
// SQLite's planner cannot know whether a word or an agent is rare, and so whether to follow such an
// index and sort, or to walk the sort's own index and skip rows. The history is long enough for the
// wrong choice to take seconds, so there the store finds out by trying.
type lead struct {
	query string
	args  []any
}

// historyLeads returns the leads of a query on entries, the likeliest to be short first.
func historyLeads(ctx context.Context, s *session, q Query) (leads []lead, err error) {
	if q.Seqs != nil || len(q.Match) > 0 {
		return nil, nil // these have indexes of their own
	}
	words := searchedWords(q.Text)
	match, err := s.textMatch(ctx, words)
	if err != nil {
		return nil, err
	}
	if match != "" {
		leads = append(leads, lead{`SELECT rowid AS seq FROM entries_text WHERE entries_text MATCH ?
			UNION ALL SELECT seq FROM entries WHERE seq > (SELECT seq FROM entries_indexed)`, []any{match}})
	}
	if q.Agent != "" {
		leads = append(leads, lead{"SELECT seq FROM entries WHERE who = ? UNION ALL SELECT seq FROM entries WHERE agent = ? AND agent <> who",
			[]any{label(q.Agent), label(q.Agent)}})
	}
	if q.Account != "" {
		leads = append(leads, lead{"SELECT seq FROM entries WHERE account = ?", []any{s.key(q.Account)}})
	}
	if leads == nil && len(words) > 0 {
		// Too short for the index. A scan in the file's order is still far quicker than one in the sort's.
		var c clause
		for _, word := range words {
			c = containing(c, word)
		}
		leads = append(leads, lead{"SELECT seq FROM entries" + c.String(), c.args})
	}
	return leads, nil
}

// from returns a FROM clause of the lead's rows that match, and its arguments. CROSS fixes the join's order.
func (l lead) from(table string, c clause) (string, []any) {
	return fmt.Sprintf(" FROM (%s) AS lead CROSS JOIN %s USING (seq)%s", l.query, table, c), slices.Concat(l.args, c.args)
}

// plan is a query made ready to read.
type plan struct {
	where  clause
	period clause // the part of where that an index by time can seek to
	leads  []lead
}

func (t *sqlTable[T]) plan(ctx context.Context, s *session, q Query) (p plan, err error) {
	if p.where, err = t.where(s, q); err != nil || t.leads == nil || !s.steered {
		return p, err
	}
	if t.orderOf(q).keys[0] == At {
		p.period = p.period.during(q)
	}
	p.leads, err = t.leads(ctx, s, q)
	return p, err
}

// firstBudget is how many rows each way may look at before the other has its turn.
const firstBudget = 4000

// seek reads at most limit rows from a cursor on. With leads it takes whichever way needs fewer rows:
// it walks the sort's index in growing stretches, until it has enough or a lead proves shorter than
// the next stretch.
func (t *sqlTable[T]) seek(ctx context.Context, s *session, p plan, at cursor, limit int) (found []T, err error) {
	if p.leads == nil {
		return t.read(ctx, s, p.where.from(at), at.order, limit)
	}
	// All the work is done before the first row, which is the only time the driver can be interrupted.
	pick := func(from string, args []any) error {
		rows, err := t.query(ctx, s, fmt.Sprintf(" WHERE seq IN (SELECT seq%s LIMIT %d)%s", from, limit-len(found), at.orderBy()), args)
		found = append(found, rows...)
		return err
	}
	for budget := firstBudget; ; budget *= 2 {
		for _, l := range p.leads {
			n, err := s.count(ctx, l.query, l.args, budget)
			if err != nil {
				return nil, err
			}
			if n < budget {
				from, args := l.from(t.name, p.where.from(at))
				err := pick(from+at.orderBy(), args)
				return found, err
			}
		}
		ahead := p.period.from(at)
		end, err := t.sortKey(ctx, s, at.order, fmt.Sprintf("%s%s LIMIT 1 OFFSET %d", ahead, at.orderBy(), budget), ahead.args...)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
		// The inner LIMIT keeps the filter away from the planner, so that it stays on the sort's index.
		stretch := ahead.from(cursor{at.reversed(), end, "="})
		err = pick(fmt.Sprintf(" FROM (SELECT * FROM %s%s%s LIMIT %d)%s", t.name, stretch, at.orderBy(), math.MaxInt32, p.where),
			slices.Concat(stretch.args, p.where.args))
		if err != nil || len(found) == limit || end == nil {
			return found, err
		}
		at = cursor{at.order, end, ""}
	}
}
