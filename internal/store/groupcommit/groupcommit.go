// Package groupcommit lets writes that arrive together share one transaction, and so one wait for the disk.
package groupcommit

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// Queue runs writes one at a time, each on its caller's goroutine.
//
// A write that finds no transaction open begins one and leads it. When its own change is done it goes
// to the back of the queue, and commits when its turn comes again. So everyone who was already waiting
// shares the commit, and nobody ever waits for company.
type Queue struct {
	name  string
	begin func(context.Context) (*sql.Tx, error)
	turn  chan struct{} // held by whoever uses open; a channel serves its waiters in order
	open  *group
}

// group is one transaction and how it ended.
type group struct {
	tx      *sql.Tx
	release context.CancelFunc
	done    chan struct{}
	err     error
}

// NewQueue returns a queue for the database that errors call name. begin must return a transaction
// that holds the database's write lock.
func NewQueue(name string, begin func(context.Context) (*sql.Tx, error)) *Queue {
	return &Queue{name: name, begin: begin, turn: make(chan struct{}, 1)}
}

// Write runs change and returns once it is committed. If change fails or panics, or ctx ends before it
// returns, its statements are undone and no other write is affected. change must not run a statement
// under a context that can end, since interrupting one loses the whole transaction.
func (q *Queue) Write(ctx context.Context, change func(*sql.Tx) error) (err error) {
	select {
	case q.turn <- struct{}{}:
	case <-ctx.Done():
		return q.failed(ctx.Err())
	}
	leads := q.open == nil
	g, err := q.join(ctx)
	if err != nil {
		<-q.turn
		return q.failed(err)
	}
	keep := false
	defer func() { // deferred, so that a panic too passes the turn on
		q.leave(g, leads, keep)
		<-q.turn
		if leads && keep {
			q.commit(g)
		}
		// A refusal waits too: it may rest on what an earlier write of the group has yet to commit.
		if <-g.done; err == nil && g.err != nil {
			err = q.failed(g.err)
		}
	}()
	if err = change(g.tx); err == nil && ctx.Err() != nil {
		err = q.failed(ctx.Err())
	}
	keep = err == nil
	return err
}

func (q *Queue) failed(err error) error { return fmt.Errorf("write to %s: %w", q.name, err) }

func (q *Queue) join(ctx context.Context) (*group, error) {
	if g := q.open; g != nil {
		_, err := g.tx.Exec("SAVEPOINT member")
		if err != nil {
			q.abort(err)
		}
		return g, err
	}
	// The leader may give up waiting for the lock, but from then on the transaction is everyone's.
	shared, release := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, release)
	tx, err := q.begin(shared)
	if !detach() {
		err = ctx.Err() // and release rolls back
	}
	if err != nil {
		release()
		return nil, err
	}
	q.open = &group{tx: tx, release: release, done: make(chan struct{})}
	return q.open, nil
}

// leave keeps or undoes one write. A leader has no savepoint: until it leaves, it is alone.
func (q *Queue) leave(g *group, leads, keep bool) {
	var err error
	switch {
	case leads && !keep:
		err = errors.New("rolled back")
	case leads:
	case keep:
		_, err = g.tx.Exec("RELEASE SAVEPOINT member")
	default:
		_, err = g.tx.Exec("ROLLBACK TO SAVEPOINT member; RELEASE SAVEPOINT member")
	}
	if err != nil {
		q.abort(fmt.Errorf("the transaction was lost, as when the disk is full or the connection breaks: %w", err))
	}
}

func (q *Queue) commit(g *group) {
	q.turn <- struct{}{}
	defer func() { <-q.turn }()
	if q.open != g {
		return
	}
	err := g.tx.Commit()
	if err != nil {
		// Never tried again: if only the answer was lost, that would apply the writes twice.
		err = fmt.Errorf("the commit was not confirmed: %w", err)
	}
	q.end(err)
}

func (q *Queue) abort(cause error) {
	_ = q.open.tx.Rollback() // the database may have done so already
	q.end(cause)
}

func (q *Queue) end(err error) {
	q.open.err = err
	q.open.release()
	close(q.open.done)
	q.open = nil
}
