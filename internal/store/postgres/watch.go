package postgres

import (
	"context"
	"database/sql"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	channel        = "bursar"
	checkEvery     = 3 * time.Second // how often the listener asks the time, which also shows that it is connected
	reconnectAfter = 500 * time.Millisecond
)

// Notify tells the other DBs of a change, if and when tx commits.
func (db *DB) Notify(tx *sql.Tx) error {
	_, err := tx.Exec("SELECT pg_notify($1, $2)", channel, db.id)
	return err
}

// Watch calls changed after other DBs' changes until ctx ends. It reconnects as often as it takes,
// and counts each connection as a change, since it may have missed some.
func (db *DB) Watch(ctx context.Context, changed func()) {
	// A frozen listener would keep the server from clearing its queue of notifications.
	config := guarded(db.config, settings{"idle_session_timeout": millis(frozenServer)})
	for ctx.Err() == nil {
		if conn, err := pgx.ConnectConfig(ctx, config); err == nil {
			db.listen(ctx, conn, changed)
			_ = conn.Close(ctx)
		}
		select {
		case <-ctx.Done():
		case <-time.After(reconnectAfter):
		}
	}
}

func (db *DB) listen(ctx context.Context, conn *pgx.Conn, changed func()) {
	if _, err := conn.Exec(ctx, "LISTEN "+channel); err != nil {
		return
	}
	changed()
	for {
		asking, cancel := context.WithTimeout(ctx, heartbeatLimit)
		err := db.setClock(func(now *time.Time) error { return conn.QueryRow(asking, askTime).Scan(now) })
		if cancel(); err != nil {
			return
		}
		waiting, cancel := context.WithTimeout(ctx, checkEvery)
		for {
			note, err := conn.WaitForNotification(waiting)
			if err != nil {
				break // the next question tells a broken connection from a quiet one
			}
			if note.Payload != db.id {
				changed()
			}
		}
		cancel()
	}
}
