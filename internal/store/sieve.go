package store

import (
	"context"
	"slices"
	"sort"
)

// sieve finds the rows of one filtered list in a table that is too long to scan.
//
// SQLite's planner cannot know whether a word or an agent is rare, and so whether to follow its index and
// sort, or to walk the sort's own index and skip rows. The wrong choice takes seconds, so a sieve finds
// out by trying, the cheapest way first. Reading a row is what costs; reading a seq from an index does not.
type sieve struct {
	*session
	table  string
	where  clause
	period clause // the part of where that an index by time can seek to
	leads  []lead

	// These are worked out when first needed.
	candidates *candidates
	runs       [][]int64 // between them every match, and each rising in the sort
}

const (
	// rowCost is about how many index entries can be read in the time of one row.
	rowCost = 14
	// commonEvery is the spacing of matches up to which it is quickest just to read rows in order.
	commonEvery = 12
	// fewRows can all be read without delay.
	fewRows = 4096
	// stride is how much of an index is read at a time.
	stride = 8192
)

// mostListed is the length from which a lead is given up. Tests lower it.
var mostListed = 1 << 20

// seek returns some rows among which are the first limit matches from a cursor on.
func (v *sieve) seek(ctx context.Context, at cursor, limit int) ([]int64, error) {
	near := walk{at: at}
	if err := v.search(ctx, &near, commonEvery*limit, limit); near.done || err != nil {
		return near.found, err
	}
	if err := v.gather(ctx); err != nil {
		return nil, err
	}
	// Matches that are spread evenly all turn up within a few times their usual spacing. The more of them
	// there are, the further it pays to walk before putting them all in order.
	many := len(v.candidates.all)
	if usual := 2 * limit * len(v.candidates.has) / (many + 1); usual < rowCost/2*many && v.runs == nil {
		for left := max(usual, many/4); left > 0; left -= stride {
			if err := v.search(ctx, &near, stride, limit); near.done || err != nil {
				return near.found, err
			}
		}
	}
	if err := v.arrange(ctx, order{keys: at.keys}); err != nil {
		return nil, err
	}
	var found []int64
	for _, run := range v.runs {
		more, err := v.fromRun(ctx, run, at, limit)
		if err != nil {
			return nil, err
		}
		found = append(found, more...)
	}
	return found, nil
}

// walk is a way along the sort's index.
type walk struct {
	at    cursor
	found []int64
	done  bool
}

// step returns the candidates in the walk's next stretch, or all its rows while there are no candidates.
func (v *sieve) step(ctx context.Context, w *walk, stretch int) ([]int64, error) {
	c := v.period.from(w.at)
	seqs, err := v.follow(ctx, lead{query: "SELECT seq FROM " + v.table + c.String() + w.at.orderBy(), args: c.args}, stretch)
	if w.done = len(seqs) < stretch; !w.done && len(seqs) > 0 {
		w.at.orEqual = ""
		w.at.key, err = v.sortKey(ctx, v.table, w.at.order, " WHERE seq = ?", seqs[len(seqs)-1])
	}
	if v.candidates != nil {
		seqs = v.candidates.among(seqs)
	}
	return seqs, err
}

// search takes a step and keeps its matches, until the walk has limit of them.
func (v *sieve) search(ctx context.Context, w *walk, stretch, limit int) error {
	seqs, err := v.step(ctx, w, stretch)
	if err != nil {
		return err
	}
	seqs, err = v.matches(ctx, seqs, limit-len(w.found))
	w.found = append(w.found, seqs...)
	w.done = w.done || len(w.found) == limit
	return err
}

// arrange puts the candidates in order, as two runs. Many often sit together: a kind when sorted by kind or
// by size, or a name when sorted by agent. A sample tells where that bunch starts, and the index has it
// in order with no row read. The strays are read and sorted.
func (v *sieve) arrange(ctx context.Context, rising order) (err error) {
	if v.runs != nil {
		return nil
	}
	var bunch []int64
	all := v.candidates.all
	if len(all) > fewRows {
		if bunch, err = v.bunch(ctx, rising); err != nil {
			return err
		}
	}
	placed := setOf(bunch, len(v.candidates.has))
	strays, err := v.sorted(ctx, slices.DeleteFunc(slices.Clone(all), func(seq int64) bool { return placed[seq] }), rising)
	v.runs = [][]int64{bunch, strays}
	return err
}

func (v *sieve) sorted(ctx context.Context, seqs []int64, o order) ([]int64, error) {
	l := listed(seqs).matching(v.table, v.where)
	l.query += o.orderBy()
	return v.follow(ctx, l, len(seqs))
}

func (v *sieve) bunch(ctx context.Context, rising order) (bunch []int64, err error) {
	all, sample := v.candidates.all, make([]int64, 128)
	for i := range sample {
		sample[i] = all[i*len(all)/len(sample)]
	}
	if sample, err = v.sorted(ctx, sample, rising); len(sample) == 0 {
		return nil, err
	}
	w := walk{at: cursor{order: rising, orEqual: "="}}
	// The first few may be strays.
	w.at.key, err = v.sortKey(ctx, v.table, rising, " WHERE seq = ?", sample[len(sample)/32])
	for worthwhile := true; worthwhile && !w.done && err == nil; {
		var seqs []int64
		seqs, err = v.step(ctx, &w, stride)
		bunch, worthwhile = append(bunch, seqs...), len(seqs) >= stride/rowCost
	}
	return bunch, err
}

// fromRun returns the first matches from a cursor on, of candidates that rise in its order.
func (v *sieve) fromRun(ctx context.Context, run []int64, at cursor, limit int) (_ []int64, err error) {
	if at.descending {
		run = slices.Clone(run)
		slices.Reverse(run)
	}
	start := sort.Search(len(run), func(i int) bool {
		row, n := clause{}.and("seq = ?", run[i]).from(at), 1
		if err == nil {
			n, err = v.count(ctx, "SELECT 1 FROM "+v.table+row.String(), row.args, 1)
		}
		return n > 0
	})
	if err != nil {
		return nil, err
	}
	return v.matches(ctx, run[start:], limit)
}

// matches returns the first of some rows that match.
func (v *sieve) matches(ctx context.Context, seqs []int64, limit int) (found []int64, err error) {
	for part := range slices.Chunk(seqs, stride) {
		more, err := v.follow(ctx, listed(part).matching(v.table, v.where), limit-len(found))
		if found = append(found, more...); err != nil || len(found) == limit {
			return found, err
		}
	}
	return found, nil
}

// total counts the matches, no further than limit.
func (v *sieve) total(ctx context.Context, limit int) (int, error) {
	const tried = 512
	if !v.recall() {
		try := v.leads[0].first(tried).matching(v.table, v.where)
		if n, err := v.count(ctx, try.query, try.args, tried); err != nil {
			return 0, err
		} else if n >= tried/4 { // this lead serves alone
			all := v.leads[0].matching(v.table, v.where)
			return v.count(ctx, all.query, all.args, limit)
		}
	}
	if err := v.gather(ctx); err != nil {
		return 0, err
	}
	found, err := v.matches(ctx, v.candidates.all, limit)
	return len(found), err
}
