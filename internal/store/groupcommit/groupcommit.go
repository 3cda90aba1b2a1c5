// Package groupcommit lets writes that arrive together share one transaction, and so one wait for the disk.
//
// Writes run one at a time, in the order of their arrival. A write that finds no transaction open begins one and is
// its leader. When the leader's own change is done, it goes to the back of the queue, and commits when its turn
// comes again. So every write that was already waiting shares the commit, and no write waits for others to arrive.
//
// # Example
//
// B and C arrive while A is running, and D arrives during the commit. C's change fails.
//
//	A  BEGIN; its statements; joins the queue again, behind B and C
//	B  SAVEPOINT; its statements; RELEASE; waits for the commit
//	C  SAVEPOINT; its statements; ROLLBACK TO SAVEPOINT; waits for the commit
//	A  COMMIT; now A and B return nil, and C returns its own error
//	D  BEGIN, as the leader of the next group
//
// If a change takes 0.1 ms and a commit 5 ms, 32 writes take 32 × 0.1 + 5 = 8.2 ms together, against 163 ms apart.
package groupcommit

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// Queue runs writes one at a time, each on its caller's goroutine.
type Queue struct {
	name  string
	begin func(context.Context) (*sql.Tx, error)
	// turn is the lock on open. It is a channel because a channel serves its waiters in order.
	turn chan struct{}
	open *group // nil between transactions
}

// group is one transaction and how it ended.
type group struct {
	tx     *sql.Tx
	cancel context.CancelFunc // of the transaction's context
	done   chan struct{}
	err    error // set before done is closed
}

// NewQueue returns a queue for one database, which errors call by name. begin must return a transaction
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
		return q.wrap(ctx.Err())
	}
	isLeader := q.open == nil
	if isLeader {
		err = q.beginGroup(ctx)
	} else {
		err = q.joinGroup()
	}
	if err != nil {
		q.endTurn()
		return q.wrap(err)
	}

	g := q.open
	succeeded := false
	defer func() { // deferred, so that a change that panics passes the turn on too
		q.keepOrUndo(isLeader, succeeded)
		q.endTurn()
		if isLeader && succeeded {
			q.commit(g)
		}
		// A change that failed waits too: its error may rest on what an earlier write has yet to commit.
		<-g.done
		if err == nil && g.err != nil {
			err = q.wrap(g.err)
		}
	}()
	if err := change(g.tx); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return q.wrap(err)
	}
	succeeded = true
	return nil
}

func (q *Queue) endTurn() { <-q.turn }

func (q *Queue) wrap(err error) error { return fmt.Errorf("write to %s: %w", q.name, err) }

// beginGroup opens a transaction. The leader's ctx can end the wait for the database's lock, but not the
// transaction itself, which other writes will share.
func (q *Queue) beginGroup(ctx context.Context) error {
	txCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(ctx, cancel)
	tx, err := q.begin(txCtx)
	detached := detach()
	if !detached { // ctx ended first, and cancel rolls back whatever was begun
		err = ctx.Err()
	}
	if err != nil {
		cancel()
		return err
	}
	q.open = &group{tx: tx, cancel: cancel, done: make(chan struct{})}
	return nil
}

// joinGroup marks the point in the open transaction that this write can be rolled back to.
func (q *Queue) joinGroup() error {
	_, err := q.open.tx.Exec("SAVEPOINT member")
	if err != nil {
		q.abort(err)
	}
	return err
}

// keepOrUndo ends one write's part in the open transaction. The leader needs no savepoint: it ran first, so undoing
// it is rolling back the whole transaction.
func (q *Queue) keepOrUndo(isLeader, succeeded bool) {
	var err error
	switch {
	case isLeader && succeeded:
		return
	case isLeader:
		err = errors.New("rolled back")
	case succeeded:
		_, err = q.open.tx.Exec("RELEASE SAVEPOINT member")
	default:
		_, err = q.open.tx.Exec("ROLLBACK TO SAVEPOINT member; RELEASE SAVEPOINT member")
	}
	if err != nil {
		q.abort(fmt.Errorf("the transaction was lost, as when the disk is full or the connection breaks: %w", err))
	}
}

// commit waits for another turn, behind the writes that are queued by now, and commits them all.
func (q *Queue) commit(g *group) {
	q.turn <- struct{}{}
	defer q.endTurn()
	if q.open != g { // one of them aborted it
		return
	}
	err := g.tx.Commit()
	if err != nil {
		// Never tried again: if only the answer was lost, that would apply the writes twice.
		err = fmt.Errorf("the commit was not confirmed: %w", err)
	}
	q.endGroup(err)
}

func (q *Queue) abort(cause error) {
	_ = q.open.tx.Rollback() // the database may have done so already
	q.endGroup(cause)
}

// endGroup gives all the open transaction's writes its outcome.
func (q *Queue) endGroup(err error) {
	q.open.err = err
	q.open.cancel()
	close(q.open.done)
	q.open = nil
}
