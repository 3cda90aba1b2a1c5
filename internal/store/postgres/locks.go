package postgres

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"database/sql/driver"
	"encoding/binary"
	"time"
)

// lockKey is the number of the advisory lock for a name. pg_locks lists it as two 32-bit halves, and it is
// positive so that Locked can put those together without overflow.
func lockKey(name string) int64 {
	sum := sha256.Sum256([]byte("bursar " + name))
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

// TryLock takes a named lock on a session of its own. release is nil if another holds it. lost is
// closed when the session breaks or stops answering.
func (db *DB) TryLock(ctx context.Context, name string) (release func(), lost <-chan struct{}, err error) {
	session, err := db.locks.Conn(ctx)
	if err != nil {
		return nil, nil, explain(err)
	}
	// One statement, so that there is no moment at which the lock is held without the time limit.
	const tryLock = `SELECT CASE WHEN pg_try_advisory_lock($1)
		THEN set_config('idle_session_timeout', $2, false) IS NOT NULL ELSE false END`
	var taken bool
	err = session.QueryRowContext(ctx, tryLock, lockKey("lock "+name), millis(idleLockTimeout)).Scan(&taken)
	if err != nil {
		discard(session) // it may hold the lock
		return nil, nil, err
	}
	if !taken {
		return nil, nil, session.Close()
	}
	stop := make(chan struct{})
	broken := make(chan struct{})
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer discard(session)
		lasted := keepAlive(session, stop)
		if !lasted {
			close(broken)
		}
	}()
	release = func() {
		close(stop)
		<-ended
	}
	return release, broken, nil
}

// keepAlive keeps a session alive until stop, and reports whether it lasted.
func keepAlive(session *sql.Conn, stop <-chan struct{}) bool {
	run := func(statement string) error {
		ctx, cancel := context.WithTimeout(context.Background(), heartbeatTimeout)
		defer cancel()
		_, err := session.ExecContext(ctx, statement)
		return err
	}
	for {
		select {
		case <-stop:
			_ = run("SELECT pg_advisory_unlock_all()") // disconnecting does it too, but not at once
			return true
		case <-time.After(heartbeatInterval):
			if run("SELECT 1") != nil {
				return false
			}
		}
	}
}

// discard ends a session instead of returning it to its pool.
func discard(session *sql.Conn) {
	_ = session.Raw(func(any) error { return driver.ErrBadConn })
}

// Locked reports whether any session holds the named lock.
func (db *DB) Locked(ctx context.Context, name string) (held bool, err error) {
	const query = `SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 1
		AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
		AND (classid::bigint << 32) | objid::bigint = $1)`
	err = db.Reader.QueryRowContext(ctx, query, lockKey("lock "+name)).Scan(&held)
	return held, explain(err)
}
