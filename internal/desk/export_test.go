package desk

import "time"

// SetWallClock replaces the host's own clock, and leaves the store's alone.
func (d *Desk) SetWallClock(now func() time.Time) { d.wall = now }
