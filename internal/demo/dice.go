package demo

import (
	"hash/fnv"
	"math/rand/v2"
	"time"
)

// dice are seeded by a name, so that each character acts alike in every run, whatever the others do.
// They are not safe for concurrent use.
type dice struct{ *rand.Rand }

func newDice(name string) dice {
	seed := fnv.New64a()
	seed.Write([]byte(name))
	return dice{rand.New(rand.NewPCG(seed.Sum64(), 0))}
}

// between includes both ends.
func (d dice) between(least, most int64) int64 { return least + d.Int64N(most-least+1) }

func (d dice) span(least, most time.Duration) time.Duration {
	return time.Duration(d.between(int64(least), int64(most)))
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, from []T) T { return from[d.IntN(len(from))] }
