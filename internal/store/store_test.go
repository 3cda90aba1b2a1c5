package store

import (
	"errors"
	"runtime"
	"sync"
	"testing"
	"time"

	"bursar/internal/domain"
)

func TestAChangeWakesEveryStore(t *testing.T) {
	o := newDatabase(t)
	writer, other := open(t, o), open(t, o)
	for _, id := range []string{"1", "2", "3"} {
		waits := []<-chan struct{}{writer.Changed(), other.Changed()}
		save(writer, Requests, request(id))
		for _, changed := range waits {
			select {
			case <-changed:
			case <-time.After(10 * time.Second):
				t.Fatalf("write %s went unheard", id)
			}
		}
		must(Requests.Get(ctx, other, alpha.Name, id))
	}
	writer.stopWatching()
	writer.watching.Wait()
	before := writer.Version()
	save(writer, Requests, request("1"))
	if writer.Version() != before {
		t.Error("a write that changed nothing was announced")
	}
}

func TestSimultaneousFirstOpensAndWritesLoseNothing(t *testing.T) {
	o := newDatabase(t)
	var all sync.WaitGroup
	for range 6 {
		all.Go(func() {
			s := must(Open(ctx, o))
			defer s.Close()
			for range 5 {
				write(s, func(tx *Tx) error {
					row := request("count")
					row.AfterSeq = must(Requests.Find(ctx, tx, row.Account, row.ID)).AfterSeq + 1
					return Requests.Save(ctx, tx, row)
				})
			}
		})
	}
	all.Wait()
	if n := must(Requests.Get(ctx, open(t, o), alpha.Name, "count")).AfterSeq; n != 30 {
		t.Errorf("counted %d of 30", n)
	}
}

func TestLocksAndPresence(t *testing.T) {
	o := newDatabase(t)
	a, b := open(t, o), open(t, o)
	lock := must(a.TryLock(ctx, "poll"))
	second := must(b.TryLock(ctx, "poll"))
	if lock == nil || second != nil || !must(a.Locked(ctx, "poll")) || must(b.Locked(ctx, "other")) {
		t.Fatal("the lock is not the first store's alone")
	}
	lock.Release()
	lock = must(b.TryLock(ctx, "poll"))
	if lock == nil {
		t.Fatal("a released lock cannot be taken")
	}
	lock.Release()

	holder := must(a.Holder(ctx))
	if !must(a.Alive(ctx, holder)) || !must(b.Alive(ctx, holder)) || holder == must(b.Holder(ctx)) {
		t.Error("an open store is not alive under a name of its own")
	}
	must(0, a.Close())
	if must(b.Alive(ctx, holder)) {
		t.Error("a closed store is alive")
	}
}

func TestAnOvertakenReadIsNotCurrent(t *testing.T) {
	s := open(t, newDatabase(t))
	source := domain.Source{Account: alpha.Name, Topic: "user", Subject: "u"}
	for name, meanwhile := range map[string]func(*Tx, SourceState) error{
		"requested":   func(tx *Tx, _ SourceState) error { return tx.RequestPoll(ctx, source) },
		"invalidated": func(tx *Tx, _ SourceState) error { return tx.Invalidate(ctx, source) },
		"finished":    func(tx *Tx, r SourceState) error { return tx.FinishPoll(ctx, r, PollOutcome{}) },
		"replaced": func(tx *Tx, _ SourceState) error {
			return errors.Join(tx.Unfollow(ctx, source), tx.Follow(ctx, source))
		},
	} {
		write(s, func(tx *Tx) error {
			must(0, errors.Join(tx.Unfollow(ctx, source), tx.Follow(ctx, source)))
			state := must(tx.Sources(ctx, alpha.Name))[0]
			must(0, meanwhile(tx, state))
			if must(tx.IsCurrent(ctx, state)) != (name == "requested") {
				t.Errorf("wrong verdict on a source that was %s", name)
			}
			return nil
		})
	}
}

func TestFiguresGoStaleWhenNothingPolls(t *testing.T) {
	o := newDatabase(t)
	now := noon
	o.Now = func() time.Time { return now }
	s := open(t, o)
	write(s, func(tx *Tx) error {
		must(0, tx.Follow(ctx, domain.Source{Account: alpha.Name}))
		return tx.FinishPoll(ctx, must(tx.Due(ctx, alpha.Name, 1))[0], PollOutcome{Fresh: time.Minute})
	})
	for _, want := range []string{string(domain.Fresh), string(domain.Stale)} {
		h := must(s.Health(ctx))
		if string(h[0].State()) != want || !h[0].ReadAt.Equal(noon) || h[1].State() != domain.Loading {
			t.Errorf("got %+v, want %s", h, want)
		}
		now = now.Add(time.Hour)
	}
}

func TestPausingWritesWaitsForTheOneThatIsOpen(t *testing.T) {
	o := newDatabase(t)
	s, other := open(t, o), open(t, o)
	paused := make(chan func())
	write(s, func(tx *Tx) error {
		go func() { paused <- s.PauseWrites() }()
		for s.writing.TryRLock() { // until the pause waits
			s.writing.RUnlock()
			runtime.Gosched()
		}
		return Requests.Save(ctx, tx, request("1"))
	})
	resume := <-paused
	must(Requests.Get(ctx, other, alpha.Name, "1"))
	save(other, Requests, request("2"))
	resume()
	save(s, Requests, request("3"))
}
