package postgres

import "time"

const askTime = "SELECT clock_timestamp()"

// reading is what the server's clock showed at a moment on our monotonic one.
type reading struct{ server, local time.Time }

// Now returns the time by the server's clock, so that hosts whose own clocks differ agree on how old a
// claim is and on which day it is.
func (db *DB) Now() time.Time {
	r := db.clock.Load()
	return r.server.Add(time.Since(r.local))
}

// setClock moves the clock only if the server's answer proves it wrong, so a slow answer never does.
func (db *DB) setClock(ask func(*time.Time) error) error {
	var server time.Time
	asked := time.Now()
	if err := ask(&server); err != nil {
		return err
	}
	answered := time.Now()
	switch r := db.clock.Load(); {
	case r == nil, server.After(r.server.Add(answered.Sub(r.local))):
		db.clock.Store(&reading{server, answered})
	case server.Before(r.server.Add(asked.Sub(r.local))):
		db.clock.Store(&reading{server, asked})
	}
	return nil
}
