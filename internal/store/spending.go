package store

import (
	"context"

	"bursar/internal/fleet"
)

func tally(context.Context, *Tx, fleet.Entry) error { return nil }
