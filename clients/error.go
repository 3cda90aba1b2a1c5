package clients

import (
	"encoding/json"
	"errors"
	"time"
)

// Kind is the cause of an [Error], in terms common to all services.
type Kind string

// The kinds of failure. A kind does not say whether a write took effect: ask
// [Uncertain].
const (
	Misconfigured Kind = "misconfigured"  // no usable URL, or a secret over plain HTTP
	NoSecret      Kind = "no secret"      // the credential is missing or could not be read
	Canceled      Kind = "canceled"       // the caller gave up
	Unreachable   Kind = "unreachable"    // no connection, a lost one or a time-out
	NotServed     Kind = "not served"     // something else answers at this URL
	Unauthorized  Kind = "unauthorized"   // the credential was refused
	Forbidden     Kind = "forbidden"      // the credential does not allow this
	NotFound      Kind = "not found"      // no such agent, escrow, user and so on
	Conflict      Kind = "conflict"       // the target's state does not allow this
	Insufficient  Kind = "insufficient"   // too few credits
	SetupRequired Kind = "setup required" // the owner must first enable something at the service
	Invalid       Kind = "invalid"        // the request was wrong
	Refused       Kind = "refused"        // a 2xx answer that says no
	RateLimited   Kind = "rate limited"   // by the service or by the client's own limits
	Server        Kind = "server error"   // a 5xx answer
	Malformed     Kind = "malformed"      // not the documented answer
)

// Error is the type of every error that a call returns. It never holds the
// credential, but its text may come from the service and is not safe to print
// on a terminal as it is.
type Error struct {
	Kind    Kind
	Status  int    // the HTTP status; 0 without an answer
	Code    string // the service's "error" string, if any
	Message string // the cause and, where known, the fix

	// MayHaveApplied is what [Uncertain] reports.
	MayHaveApplied bool
	// RetryAfter is how long to wait, when that is known.
	RetryAfter time.Duration

	Balance      Number          // with Insufficient, if given
	Required     Number          // with Insufficient, if given
	Score        Number          // with a loan refused for its score
	MinimumScore Number          // with a loan refused for its score
	LoanID       ID              // with a loan refused for an active one
	Outstanding  Number          // of that loan
	Data         json.RawMessage // with SetupRequired: what is missing

	// Err is the context's or the [Secret]'s error, when that was the cause.
	Err error
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns e.Err.
func (e *Error) Unwrap() error { return e.Err }

// KindOf returns the kind of the [Error] in err's chain, or "" without one.
func KindOf(err error) Kind {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Kind
	}
	return ""
}

// Uncertain reports whether the write that failed with err may have taken
// effect all the same. It is false only for nil, for a failed read, and for a
// write that surely was not applied; an error of another type proves nothing,
// so it counts as uncertain.
func Uncertain(err error) bool {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.MayHaveApplied
	}
	return err != nil
}
