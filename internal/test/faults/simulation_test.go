package faults

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"bursar/internal/store"
	"bursar/internal/store/postgres/pgtest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first world; the others count up from it")
	decisions = flag.Int("decisions", perWorld, "how many faulted decisions to simulate with each mix")
	traced    = flag.Int("moves", 60, "how many of its last moves a world shows when it fails")
)

// perWorld is how many faulted decisions one seed stands for, so that a failure replays in seconds.
const perWorld = 100

// simulate runs one world and returns the first invariant that broke, if any did.
func simulate(w *world, faulted int) error {
	return play(w, func() {
		for moves := 0; w.faulted < faulted; moves++ {
			w.move()
			if moves > 100*faulted {
				failf("stuck: %d moves led to %d decisions", moves, w.faulted)
			}
		}
	})
}

// play is simulate for moves of the caller's own.
func play(w *world, moves func()) (err error) {
	defer func() {
		switch ended := recover().(type) {
		case nil:
		case violation:
			err = ended
		default:
			panic(ended)
		}
		err = errors.Join(err, w.close())
	}()
	w.start()
	moves()
	w.checkAtRest()
	if w.database == "" { // no run of faults may look like damage
		check(store.Check(w.ctx, w.instances[0].Dir))
	}
	return nil
}

func TestSimulation(t *testing.T) {
	for _, m := range []mix{decisionsMix(), gateMix()} {
		t.Run(m.name, func(t *testing.T) { simulateWorlds(t, m) })
	}
}

func simulateWorlds(t *testing.T, m mix) {
	var (
		mu          sync.Mutex
		counts      = map[string]int{}
		faulted     int
		worlds      = (*decisions + perWorld - 1) / perWorld
		faultedEach = min(*decisions, perWorld)
	)
	t.Run("seed", func(t *testing.T) {
		for i := range uint64(worlds) {
			seed := *firstSeed + i
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				w := newWorld(t, m, seed)
				if err := simulate(w, faultedEach); err != nil {
					replay := fmt.Sprintf("go test ./internal/test/faults -run Simulation/%s -seed=%d -decisions=%d",
						m.name, seed, faultedEach)
					lastMoves := strings.Join(w.trace[max(len(w.trace)-*traced, 0):], "\n")
					t.Fatalf("%v\nreplay: %s\nthe last moves:\n%s", err, replay, lastMoves)
				}
				mu.Lock()
				defer mu.Unlock()
				faulted += w.faulted
				for name, n := range w.counts {
					counts[name] += n
				}
			})
		}
	})
	t.Logf("%d faulted decisions in %d worlds", faulted, worlds)
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%7d %s", counts[name], name)
	}
	if t.Failed() || worlds < 3 {
		return
	}
	for _, name := range m.required {
		if counts[name] == 0 {
			t.Errorf("the run never met %q; raise -decisions", name)
		}
	}
}

func TestTheSameWorldsOnPostgres(t *testing.T) {
	t.Parallel()
	// A world of the gate makes so many more queries that it gets a sixth of the decisions.
	for name, count := range map[string]int{decisionsMix().name: *decisions, gateMix().name: (*decisions + 5) / 6} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pgtest.Rerun(t, "-test.run=^TestSimulation$/"+name,
				fmt.Sprint("-seed=", *firstSeed), fmt.Sprint("-decisions=", count))
		})
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	t.Parallel()
	for _, m := range []mix{decisionsMix(), gateMix()} {
		var traces [2][]string
		for i := range traces {
			w := newWorld(t, m, *firstSeed)
			if err := simulate(w, min(*decisions/6, perWorld/2)); err != nil {
				t.Fatal(err)
			}
			traces[i] = w.trace
		}
		for i, line := range traces[0] {
			if i >= len(traces[1]) || line != traces[1][i] {
				t.Fatalf("the runs of %s part at move %d:\n%s\n%v",
					m.name, i, line, traces[1][i:min(i+1, len(traces[1]))])
			}
		}
	}
}

// In this world the owner resolves an approval as done before the poller has booked its payment.
func TestAResolvedApprovalCountsTowardsACap(t *testing.T) {
	t.Parallel()
	if err := simulate(newWorld(t, gateMix(), 38), perWorld); err != nil {
		t.Fatal(err)
	}
}
