package faults

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store/postgres/pgtest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first world; the others count up from it")
	decisions = flag.Int("decisions", 3*perWorld, "how many faulted decisions to simulate")
)

// perWorld is how many faulted decisions one seed stands for, so that a failure replays in seconds.
const perWorld = 100

// simulate runs one world and returns the first invariant that broke, if any did.
func simulate(w *world, faulted int) (err error) {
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
	for moves := 0; w.faulted < faulted; moves++ {
		w.move()
		if moves > 100*faulted {
			failf("stuck: %d moves led to %d decisions", moves, w.faulted)
		}
	}
	w.checkAtRest()
	return nil
}

func TestSimulation(t *testing.T) {
	var (
		mu      sync.Mutex
		counts  = map[string]int{}
		faulted int
		worlds  = (*decisions + perWorld - 1) / perWorld
	)
	t.Run("seed", func(t *testing.T) {
		for i := range uint64(worlds) {
			seed := *firstSeed + i
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				w := newWorld(t, seed)
				if err := simulate(w, perWorld); err != nil {
					replay := fmt.Sprintf("go test ./internal/test/faults -run Simulation -seed=%d -decisions=%d",
						seed, perWorld)
					lastMoves := strings.Join(w.trace[max(len(w.trace)-60, 0):], "\n")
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
	for _, name := range requiredEvents() {
		if counts[name] == 0 {
			t.Errorf("the run never met %q; raise -decisions", name)
		}
	}
}

// requiredEvents returns what a run must have met at least once. Otherwise it has shown nothing about it.
func requiredEvents() []string {
	events := []string{
		"inferred: done",
		"inferred: failed",
		"inferred: approved",
		"resolved by the owner",
		"crash: while reconciling",
	}
	for _, f := range faults {
		events = append(events, "fault: "+f.name)
	}
	for _, verb := range []*provider.Verb{
		approvals.ApproveVerb,
		approvals.RejectVerb,
		agentsor.SettleVerb,
		agentsor.RefundVerb,
		agentsor.CancelVerb,
		afg.RepayVerb,
		actions.PauseVerb,
		actions.ResumeVerb,
	} {
		events = append(events, "sent: "+string(verb.Name))
	}
	for _, place := range crashPlaces {
		events = append(events, "crash: action "+place)
		if place != inRecord {
			events = append(events, "crash: relay "+place)
		}
	}
	return events
}

func TestTheSameWorldsOnPostgres(t *testing.T) {
	t.Parallel()
	pgtest.Rerun(t, "-test.run=^TestSimulation$",
		fmt.Sprint("-seed=", *firstSeed), fmt.Sprint("-decisions=", *decisions))
}

func TestASeedReplaysExactly(t *testing.T) {
	t.Parallel()
	var traces [2][]string
	for i := range traces {
		w := newWorld(t, *firstSeed)
		if err := simulate(w, perWorld/2); err != nil {
			t.Fatal(err)
		}
		traces[i] = w.trace
	}
	for i, line := range traces[0] {
		if i >= len(traces[1]) || line != traces[1][i] {
			t.Fatalf("the runs part at move %d:\n%s\n%v", i, line, traces[1][i:min(i+1, len(traces[1]))])
		}
	}
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// bug comes between an instance and the network, and stands for a mistake in Bursar.
type bug func(network http.RoundTripper) http.RoundTripper

// onError returns a bug that does something of its own when a write to the route gets no answer.
func onError(route string, then func(http.RoundTripper, *http.Request) (*http.Response, error)) bug {
	return func(network http.RoundTripper) http.RoundTripper {
		return transport(func(r *http.Request) (*http.Response, error) {
			if r.Method == http.MethodGet || !strings.HasSuffix(r.URL.Path, route) {
				return network.RoundTrip(r)
			}
			body := must(io.ReadAll(r.Body))
			r.Body = io.NopCloser(bytes.NewReader(body))
			response, err := network.RoundTrip(r)
			if err == nil {
				return response, nil
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
			return then(network, r)
		})
	}
}

func TestABrokenBursarIsCaught(t *testing.T) {
	pretend := func(route string, status int, body string) bug {
		return onError(route, func(_ http.RoundTripper, r *http.Request) (*http.Response, error) {
			return fault{status: status, body: body}.answer(r)
		})
	}
	for _, c := range []struct {
		name   string
		tamper bug
		caught string // how the simulation names what it finds
	}{
		{
			name:   "an executor that resends",
			tamper: onError("/approve", http.RoundTripper.RoundTrip),
			caught: "sent twice: entry",
		},
		{
			name:   "a relay that resends",
			tamper: onError("/spend", http.RoundTripper.RoundTrip),
			caught: "sent twice: a spend",
		},
		{
			name:   "silence taken for success",
			tamper: pretend("/approve", http.StatusOK, `{"ok":true,"status":"approved"}`),
			caught: "acknowledged but not done",
		},
		{
			name:   "silence taken for failure",
			tamper: pretend("/repay", http.StatusBadRequest, `{"error":"no"}`),
			caught: "reported as failed, but it happened",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, *firstSeed)
			w.tamper = c.tamper
			if err := simulate(w, 5*perWorld); err == nil || !strings.Contains(err.Error(), c.caught) {
				t.Fatalf("got %v, want %q", err, c.caught)
			}
		})
	}
}
