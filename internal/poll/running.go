package poll

import (
	"context"
	"maps"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// A service counts its rate limit for the account, and a client only for its process. So a command has the process
// that polls make its reads, which keeps them all within one budget and leaves the rest of the limit to decisions.
const (
	// patience is how long that process may finish none of the reads before it is taken to be suspended.
	patience = 8 * time.Second
	// limitedPatience is for a topic with a MinInterval, whose reads may be waiting for the rate limit.
	limitedPatience = 20 * time.Second
	checkRunning    = 50 * time.Millisecond
)

// leaveToRunning has the process that polls read the sources, and notes in tries those that it did. It returns the
// ones that this process must read itself, because none polls, or that one has gone or stopped.
func (o *round) leaveToRunning(
	ctx context.Context,
	todo []store.SourceState,
	tries map[domain.Source]int,
) ([]store.SourceState, error) {
	if !o.poller.UsesRunning || o.readsItself {
		return todo, nil
	}
	running, err := o.poller.Store.Locked(ctx, o.poller.lockName())
	if err != nil || !running {
		return todo, err
	}
	awaited, err := o.requestReads(ctx, todo)
	if err != nil {
		return nil, err
	}
	left, err := o.awaitReads(ctx, awaited)
	for _, state := range todo {
		if _, unread := awaited[state.Source]; !unread {
			tries[state.Source] = mostTries
		}
	}
	o.readsItself = len(left) > 0
	return left, err
}

// awaitedRead is what has been seen of a source since a read of it was requested.
type awaitedRead struct {
	triedAt time.Time
	ended   int // reads
}

func (o *round) requestReads(ctx context.Context, todo []store.SourceState) (map[domain.Source]awaitedRead, error) {
	awaited := map[domain.Source]awaitedRead{}
	for _, state := range todo {
		awaited[state.Source] = awaitedRead{triedAt: state.TriedAt}
	}
	return awaited, o.poller.Store.Write(ctx, func(tx *store.Tx) error {
		for _, state := range todo {
			var err error
			if o.topicNamed(state.Topic).Optional && state.Failures == 0 {
				// A long list is read in full on request, and a command that only refreshes it makes none.
				err = tx.Prioritize(ctx, state.Source, checkRunning)
			} else {
				err = tx.RequestPoll(ctx, state.Source)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// awaitReads takes sources off awaited as they are read or dropped. It returns the rest if it has to give up.
func (o *round) awaitReads(ctx context.Context, awaited map[domain.Source]awaitedRead) ([]store.SourceState, error) {
	progressAt := time.Now()
	for {
		sleep(ctx, checkRunning, nil)
		states, err := o.poller.Store.Sources(ctx, o.account.Name)
		if err != nil {
			return nil, err
		}
		before := len(awaited)
		left := stillAwaited(awaited, states)
		if len(left) == 0 {
			return nil, nil
		}
		if len(left) < before {
			progressAt = time.Now()
		}
		running, err := o.poller.Store.Locked(ctx, o.poller.lockName())
		if err != nil || !running || time.Since(progressAt) > o.patienceFor(left) {
			return left, err
		}
	}
}

// stillAwaited returns the awaited sources that have not had their read, and takes the others off awaited.
//
// A read that was under way when ours was requested leaves the source requested. So does another request that comes
// later, and on a busy source one always does, but the second read to end surely began after ours was requested.
func stillAwaited(awaited map[domain.Source]awaitedRead, states []store.SourceState) (left []store.SourceState) {
	seen := maps.Clone(awaited)
	clear(awaited)
	for _, state := range states {
		read, isAwaited := seen[state.Source]
		if !isAwaited {
			continue
		}
		if !state.TriedAt.Equal(read.triedAt) {
			read = awaitedRead{triedAt: state.TriedAt, ended: read.ended + 1}
		}
		if read.ended == 0 || read.ended == 1 && state.Requested() {
			awaited[state.Source] = read
			left = append(left, state)
		}
	}
	return left
}

func (o *round) patienceFor(states []store.SourceState) time.Duration {
	isLimited := func(state store.SourceState) bool { return o.topicNamed(state.Topic).MinInterval > 0 }
	if slices.ContainsFunc(states, isLimited) {
		return limitedPatience
	}
	return patience
}
