package poll

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	atOnce = 4 // reads of one account in flight
	// A source is quiet when nothing new has come of it for quietAfter. Quiet sources share
	// quietPerSecond reads, which leaves most of an account's limit to the busy ones.
	quietAfter     = 5 * time.Minute
	quietPerSecond = 8
	longestBackoff = time.Minute
	// overdueAfter is the slack, beyond a missed read, before figures are marked stale.
	overdueAfter = 15 * time.Second
	// attempts bounds how often a one-off refresh repeats a read that was overtaken.
	attempts = 3
)

// round reads some of one account's sources.
type round struct {
	*Poller
	account  *connect.Account
	thorough bool
	// down holds a failure that would be the same for every source, so the rest need not wait it out.
	down       atomic.Pointer[error]
	unanswered atomic.Int32
}

// drain reads each source, or each wanted one, including those that these reads bring to light.
func (o *round) drain(ctx context.Context) error {
	if err := o.start(ctx, o.account, (*store.Tx).Follow); err != nil {
		return err
	}
	list := o.Store.Requested
	if o.thorough {
		list = o.Store.Sources
	}
	tries := map[domain.Source]int{}
	for {
		todo, err := list(ctx, o.account.Name)
		if err != nil {
			return err
		}
		if todo = slices.DeleteFunc(todo, func(r store.SourceState) bool { return tries[r.Source] >= attempts }); len(todo) == 0 {
			return nil
		}
		if first := slices.DeleteFunc(slices.Clone(todo), func(r store.SourceState) bool { return o.topicOf(r.Topic).last }); len(first) > 0 {
			todo = first
		}
		for batch := range slices.Chunk(todo, batchSize) {
			saved, err := o.read(ctx, batch)
			if err != nil {
				return err
			}
			for i, reading := range batch {
				if tries[reading.Source]++; saved[i] {
					tries[reading.Source] = attempts
				}
			}
		}
	}
}

// read fetches a batch and commits it at once. It reports which reads were saved.
func (o *round) read(ctx context.Context, batch []store.SourceState) (saved []bool, err error) {
	type result struct {
		read
		topic topic
		save  save
		err   error
	}
	results := make([]result, len(batch))
	var fetching errgroup.Group
	fetching.SetLimit(atOnce)
	for i, reading := range batch {
		r := &results[i]
		r.read = read{SourceState: reading, Store: o.Store, account: o.account, thorough: o.thorough}
		r.topic = o.topicOf(reading.Topic)
		fetching.Go(func() error {
			r.save, r.err = o.fetch(ctx, r.topic, &r.read)
			return ctx.Err()
		})
	}
	if err := fetching.Wait(); err != nil {
		return nil, err
	}
	saved = make([]bool, len(batch))
	err = o.Store.Write(ctx, func(tx *store.Tx) error {
		sources, err := tx.CountSources(ctx, o.account.Name)
		for i := 0; i < len(results) && err == nil; i++ {
			r := &results[i]
			if saved[i], err = tx.IsCurrent(ctx, r.SourceState); !saved[i] || err != nil {
				continue
			}
			if r.save != nil {
				if err = r.save(ctx, tx); err != nil {
					break
				}
			}
			err = tx.FinishPoll(ctx, r.SourceState, o.outcome(r.topic, &r.read, r.err, sources))
		}
		return err
	})
	return saved, err
}

// topicOf gives a topic that this version does not know, left by a newer one, nothing to read.
func (o *round) topicOf(name domain.Topic) topic {
	for _, t := range topics[o.account.Service] {
		if t.name == name {
			return t
		}
	}
	return topic{least: time.Hour, read: func(context.Context, *read) (save, error) { return nil, nil }}
}

func (o *round) fetch(ctx context.Context, t topic, r *read) (save, error) {
	if down := o.down.Load(); down != nil {
		return nil, *down
	}
	save, err := t.read(ctx, r)
	if kind := clients.KindOf(err); kind == clients.RateLimited || kind == clients.Unreachable && o.unanswered.Add(1) >= atOnce {
		o.down.Store(&err)
	}
	return save, err
}

func (o *round) outcome(t topic, r *read, err error, sources int) store.PollOutcome {
	out := store.PollOutcome{Memo: r.Memo, Active: r.active, Again: max(o.Every*t.slower, t.least)}
	if r.Subject != "" && !r.active && r.Now().Sub(r.ActiveAt) > quietAfter {
		out.Again = max(out.Again, time.Duration(sources)*time.Second/quietPerSecond)
	}
	out.Fresh = 2*out.Again + overdueAfter + time.Duration(sources)*time.Second/quietPerSecond
	switch {
	case err != nil:
		out.Problem = err.Error()
		out.Again = max(min(o.Every<<min(r.Failures, 3), longestBackoff), t.least)
		if r.Failures == 0 {
			o.Log.Warn("cannot read", "account", o.account.Name, "topic", r.Topic, "subject", r.Subject, "error", err)
		}
	case r.Failures > 0:
		o.Log.Info("reading again", "account", o.account.Name, "topic", r.Topic, "subject", r.Subject)
	}
	return out
}
