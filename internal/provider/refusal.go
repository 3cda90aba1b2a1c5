package provider

import "bursar/internal/domain"

// Refusal is an error that the relay itself answers an agent with.
type Refusal struct {
	Status  int
	Code    string
	Message string
	// Temporary is set if the same call may well pass when it is sent again, with nothing done by anyone meanwhile.
	Temporary bool
	Grounds
}

func (r *Refusal) Error() string { return r.Message }

// Grounds repeats what a refusal's message names, for a program to read. It is the same for every service.
type Grounds struct {
	Rule      string          `json:"rule,omitempty"`
	Key       domain.LimitKey `json:"key,omitempty"`
	Limit     domain.Amount   `json:"limit,omitzero"`
	RequestID string          `json:"request_id,omitempty"`
}

// ErrorShape is what a service's own errors have besides "error" and "message". A refusal gets the same, so that the
// service's SDK can show it.
type ErrorShape struct {
	SuccessFalse bool // "success": false
	Detail       bool // the message again, as "detail"
	// Encode, if set, writes the whole body, for a service whose errors have another shape altogether.
	Encode func(*Refusal) ([]byte, error)
}
