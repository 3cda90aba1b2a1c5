package poll

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

const (
	concurrentReads = 4 // of one account
	// mostTries bounds how often a one-off refresh repeats a read that was overtaken.
	mostTries = 3
)

// round reads some of one account's sources.
type round struct {
	poller   *Poller
	account  *provider.Account
	thorough bool
	// readsItself is set once the process that polls has failed to do this round's reads.
	readsItself bool

	// outage holds a failure that would be the same for every source, so that the rest need not wait it out.
	outage     atomic.Pointer[error]
	unanswered atomic.Int32
}

// readAll reads each source, or each requested one, including those that these reads bring to light.
func (o *round) readAll(ctx context.Context) error {
	if err := o.poller.addConfiguredSources(ctx, o.account, (*store.Tx).Follow); err != nil {
		return err
	}
	tries := map[domain.Source]int{}
	for {
		todo, err := o.remaining(ctx, tries)
		if err != nil || len(todo) == 0 {
			return err
		}
		todo, err = o.leaveToRunning(ctx, todo, tries)
		if err != nil {
			return err
		}
		for batch := range slices.Chunk(todo, batchSize) {
			saved, err := o.readBatch(ctx, batch)
			if err != nil {
				return err
			}
			for i, state := range batch {
				tries[state.Source]++
				if saved[i] {
					tries[state.Source] = mostTries
				}
			}
		}
	}
}

// remaining returns the sources to read next. Those of a ReadLast topic wait until no other is left.
func (o *round) remaining(ctx context.Context, tries map[domain.Source]int) ([]store.SourceState, error) {
	list := o.poller.Store.Requested
	if o.thorough {
		list = o.poller.Store.Sources
	}
	states, err := list(ctx, o.account.Name)
	var first, last []store.SourceState
	for _, state := range states {
		switch {
		case tries[state.Source] >= mostTries:
		case o.topicNamed(state.Topic).ReadLast:
			last = append(last, state)
		default:
			first = append(first, state)
		}
	}
	if len(first) > 0 {
		return first, err
	}
	return last, err
}

// result is one read, fetched and not yet saved.
type result struct {
	read  provider.Read
	topic provider.Topic
	save  provider.Save
	err   error
}

// readBatch fetches a batch and commits it at once. It reports which reads were saved.
func (o *round) readBatch(ctx context.Context, batch []store.SourceState) (saved []bool, err error) {
	newest, err := store.Transactions.LastSeq(ctx, o.poller.Store)
	if err != nil {
		return nil, err
	}
	results := make([]result, len(batch))
	var fetching errgroup.Group
	fetching.SetLimit(concurrentReads)
	for i, state := range batch {
		r := &results[i]
		r.read = provider.Read{
			SourceState: state,
			Store:       o.poller.Store,
			Account:     o.account,
			Thorough:    o.thorough,
			AfterSeq:    newest,
		}
		r.topic = o.topicNamed(state.Topic)
		fetching.Go(func() error {
			r.save, r.err = o.fetch(ctx, r.topic, &r.read)
			return ctx.Err()
		})
	}
	if err := fetching.Wait(); err != nil {
		return nil, err
	}

	saved = make([]bool, len(batch))
	err = o.poller.Store.Write(ctx, func(tx *store.Tx) error {
		sources, err := tx.CountSources(ctx, o.account.Name)
		if err != nil {
			return err
		}
		for i := range results {
			saved[i], err = o.saveIfCurrent(ctx, tx, &results[i], sources)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return saved, err
}

// saveIfCurrent saves a read, unless another read or an action has overtaken it.
func (o *round) saveIfCurrent(ctx context.Context, tx *store.Tx, r *result, sources int) (saved bool, err error) {
	current, err := tx.IsCurrent(ctx, r.read.SourceState)
	if err != nil || !current {
		return false, err
	}
	if r.save != nil {
		if err := r.save(ctx, tx); err != nil {
			return false, err
		}
	}
	o.logChange(r)
	return true, tx.FinishPoll(ctx, r.read.SourceState, o.poller.schedule(r, sources))
}

// logChange logs when a source starts to fail, and when it recovers.
func (o *round) logChange(r *result) {
	log := o.poller.Log
	switch read := &r.read; {
	case r.err != nil && read.Failures == 0:
		log.Warn("cannot read", "account", o.account.Name, "topic", read.Topic, "subject", read.Subject, "error", r.err)
	case r.err == nil && read.Failures > 0:
		log.Info("reading again", "account", o.account.Name, "topic", read.Topic, "subject", read.Subject)
	}
}

// topicNamed gives a topic that this version does not know, left by a newer one, nothing to read.
func (o *round) topicNamed(name domain.Topic) provider.Topic {
	for _, topic := range o.account.Provider.Topics {
		if topic.Name == name {
			return topic
		}
	}
	return provider.Topic{
		MinInterval: time.Hour,
		Read:        func(context.Context, *provider.Read) (provider.Save, error) { return nil, nil },
	}
}

func (o *round) fetch(ctx context.Context, topic provider.Topic, read *provider.Read) (provider.Save, error) {
	if outage := o.outage.Load(); outage != nil {
		return nil, *outage
	}
	save, err := topic.Read(ctx, read)
	switch clients.KindOf(err) {
	case clients.RateLimited:
		o.outage.Store(&err)
	case clients.Unreachable:
		unanswered := o.unanswered.Add(1)
		if unanswered >= concurrentReads {
			o.outage.Store(&err)
		}
	}
	return save, err
}
