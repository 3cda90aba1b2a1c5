package views

import (
	"context"

	"bursar/internal/fleet"
)

// requestContext returns what helps to decide a request: warnings, for the dialog too, and background.
func (s *Session) requestContext(context.Context, fleet.Approval) (warnings, background facts, err error) {
	return nil, nil, nil
}
