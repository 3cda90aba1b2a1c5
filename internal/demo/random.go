package demo

import (
	"hash/fnv"
	"math/rand/v2"
	"time"
)

// random is seeded by a name, so that each agent acts alike in every run, whatever the others do.
// It is not safe for concurrent use.
type random struct{ *rand.Rand }

func newRandom(name string) random {
	seed := fnv.New64a()
	seed.Write([]byte(name))
	return random{rand.New(rand.NewPCG(seed.Sum64(), 0))}
}

// between includes both ends.
func (rng random) between(least, most int64) int64 { return least + rng.Int64N(most-least+1) }

func (rng random) span(least, most time.Duration) time.Duration {
	return time.Duration(rng.between(int64(least), int64(most)))
}

func (rng random) oneIn(n int) bool { return rng.IntN(n) == 0 }

func pick[T any](rng random, from []T) T { return from[rng.IntN(len(from))] }
