package store

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
)

// candidates is every row that may match. It is never modified.
type candidates struct {
	has []bool  // by seq
	all []int64 // rising
}

// lastGathered keeps one filter's candidates until the store changes, for its count, its next window and its
// other sorts.
type lastGathered struct {
	version func() uint64
	kept    atomic.Pointer[gathered]
}

type gathered struct {
	key string
	*candidates
}

func (v *sieve) gatherKey() string {
	return fmt.Sprintf("%d %s %#v", v.gathered.version(), v.table, v.where)
}

// recall reports whether the candidates are at hand.
func (v *sieve) recall() bool {
	if v.candidates == nil && v.gathered != nil {
		if last := v.gathered.kept.Load(); last != nil && last.key == v.gatherKey() {
			v.candidates = last.candidates
		}
	}
	return v.candidates != nil
}

func (v *sieve) gather(ctx context.Context) (err error) {
	if v.recall() {
		return nil
	}
	if v.gathered == nil {
		v.candidates, err = v.intersect(ctx)
		return err
	}
	key := v.gatherKey() // before the read, so that a change during it outdates it
	if v.candidates, err = v.intersect(ctx); err == nil {
		v.gathered.kept.Store(&gathered{key, v.candidates})
	}
	return err
}

// intersect returns the rows of one lead that the others have too, leaving out leads that are too long to pay.
func (v *sieve) intersect(ctx context.Context) (*candidates, error) {
	leads, err := v.shortFirst(ctx)
	if err != nil {
		return nil, err
	}
	seqs, err := v.follow(ctx, leads[0], mostListed)
	if len(seqs) == mostListed { // as for a letter that is everywhere, so the indexes are no help
		leads = leads[:1]
		seqs, err = v.follow(ctx, lead{query: "SELECT seq FROM " + v.table + " NOT INDEXED" + v.where.String(), args: v.where.args}, math.MaxInt32)
	}
	if err != nil {
		return nil, err
	}
	var last int
	if err := v.one(ctx, "SELECT COALESCE(MAX(seq), 0) FROM "+v.table, nil, &last); err != nil {
		return nil, err
	}
	c := candidatesOf(seqs, last)
	for _, l := range leads[1:] {
		if len(c.all) <= fewRows {
			break
		}
		worth := min(rowCost/2*len(c.all), mostListed)
		if seqs, err = v.follow(ctx, l, worth); err != nil {
			return nil, err
		}
		if len(seqs) < worth {
			c = candidatesOf(c.among(seqs), last)
		}
	}
	return c, nil
}

// shortFirst returns the leads, starting with one that has few rows if there is one.
func (v *sieve) shortFirst(ctx context.Context) ([]lead, error) {
	for i := 1; i < len(v.leads); i++ {
		if n, err := v.count(ctx, v.leads[i].query, v.leads[i].args, fewRows); n < fewRows || err != nil {
			return slices.Concat(v.leads[i:], v.leads[:i]), err
		}
	}
	return v.leads, nil
}

// candidatesOf takes seqs up to last, in any order and with repeats.
func candidatesOf(seqs []int64, last int) *candidates {
	c := &candidates{has: setOf(seqs, last+1), all: seqs[:0]}
	for seq, has := range c.has {
		if has {
			c.all = append(c.all, int64(seq))
		}
	}
	return c
}

func setOf(seqs []int64, size int) []bool {
	set := make([]bool, size)
	for _, seq := range seqs {
		set[seq] = true
	}
	return set
}

// among keeps the candidates of a list, in its order. A row that came after them is not one.
func (c *candidates) among(seqs []int64) []int64 {
	return slices.DeleteFunc(seqs, func(seq int64) bool { return seq >= int64(len(c.has)) || !c.has[seq] })
}
