package provider

import (
	"fmt"

	"bursar/clients"
)

// NotApplied is the error of a change that the service answered with success, but with something other than what
// was asked for. The change counts as failed, so the message must name whatever did happen.
func NotApplied(format string, args ...any) error {
	return &clients.Error{Kind: clients.Refused, Message: fmt.Sprintf(format, args...)}
}
