package postgres

import "time"

const timeQuery = "SELECT clock_timestamp()"

// clockReading is what the server's clock showed at a moment on our monotonic one.
type clockReading struct {
	server time.Time
	local  time.Time
}

// serverTimeAt returns what the server's clock shows at a local time, going by this reading.
func (r *clockReading) serverTimeAt(local time.Time) time.Time {
	return r.server.Add(local.Sub(r.local))
}

// Now returns the time by the server's clock, so that hosts whose own clocks differ agree on how old a
// claim is and on which day it is.
func (db *DB) Now() time.Time { return db.clock.Load().serverTimeAt(time.Now()) }

// syncClock asks the server for the time. The server read its clock somewhere between the question and the answer,
// so ours is moved only if the answer lies outside that span. A slow answer thus never moves it.
func (db *DB) syncClock(ask func(*time.Time) error) error {
	var server time.Time
	asked := time.Now()
	if err := ask(&server); err != nil {
		return err
	}
	answered := time.Now()
	switch last := db.clock.Load(); {
	case last == nil, server.After(last.serverTimeAt(answered)):
		db.clock.Store(&clockReading{server: server, local: answered})
	case server.Before(last.serverTimeAt(asked)):
		db.clock.Store(&clockReading{server: server, local: asked})
	}
	return nil
}
