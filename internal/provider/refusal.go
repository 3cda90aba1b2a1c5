package provider

import "bursar/internal/domain"

// Refusal is an error that the relay itself answers an agent with.
type Refusal struct {
	Status  int
	Code    string
	Message string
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

// ErrorBody has the fields that any of the services' errors have. Each service fills in its own.
type ErrorBody struct {
	Success *bool  `json:"success,omitempty"`
	Error   string `json:"error"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
	Detail  string `json:"detail,omitempty"`
}

// PlainError is the shape of the relay's errors where a service has no other.
func PlainError(code, message string) ErrorBody { return ErrorBody{Error: code, Message: message} }

// SentenceError is the shape for a service whose "error" is a sentence.
func SentenceError(code, message string) ErrorBody {
	return ErrorBody{Error: message, Code: code, Message: message}
}
