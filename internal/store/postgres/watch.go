package postgres

import (
	"context"
	"database/sql"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	notifyChannel = "bursar"
	// clockSyncInterval is how often the listener asks for the time, which also shows that it is still connected.
	clockSyncInterval = 3 * time.Second
	reconnectDelay    = 500 * time.Millisecond
)

// Notify tells the other DBs of a change, if and when tx commits.
func (db *DB) Notify(tx *sql.Tx) error {
	_, err := tx.Exec("SELECT pg_notify($1, $2)", notifyChannel, db.id)
	return err
}

// Watch calls changed after other DBs' changes until ctx ends. It reconnects as often as it takes,
// and counts each connection as a change, since it may have missed some.
func (db *DB) Watch(ctx context.Context, changed func()) {
	// A frozen listener would keep the server from clearing its queue of notifications.
	config := withTimeouts(db.config, settings{"idle_session_timeout": millis(stallTimeout)})
	for ctx.Err() == nil {
		if conn, err := pgx.ConnectConfig(ctx, config); err == nil {
			db.listen(ctx, conn, changed)
			_ = conn.Close(ctx)
		}
		select {
		case <-ctx.Done():
		case <-time.After(reconnectDelay):
		}
	}
}

// listen serves one connection until it breaks or ctx ends.
func (db *DB) listen(ctx context.Context, conn *pgx.Conn, changed func()) {
	if _, err := conn.Exec(ctx, "LISTEN "+notifyChannel); err != nil {
		return
	}
	changed()
	for {
		asking, cancel := context.WithTimeout(ctx, heartbeatTimeout)
		err := db.syncClock(func(now *time.Time) error { return conn.QueryRow(asking, timeQuery).Scan(now) })
		cancel()
		if err != nil {
			return
		}
		db.receiveNotifications(ctx, conn, changed)
	}
}

// receiveNotifications calls changed for each notification from another DB, for one clockSyncInterval.
func (db *DB) receiveNotifications(ctx context.Context, conn *pgx.Conn, changed func()) {
	ctx, cancel := context.WithTimeout(ctx, clockSyncInterval)
	defer cancel()
	for {
		notification, err := conn.WaitForNotification(ctx)
		if err != nil {
			return // the next query for the time tells a broken connection from a quiet one
		}
		if notification.Payload != db.id {
			changed()
		}
	}
}
