package relay

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"bursar/internal/provider"
)

// reply returns an answer of the relay's own, in JSON.
func reply[T any](status int, body T) provider.Answer {
	encoded, err := json.Marshal(body)
	if err != nil {
		panic(err) // only our own types get here
	}
	return provider.Answer{Status: status, Header: jsonHeader(), Body: append(encoded, '\n')}
}

func jsonHeader() http.Header { return http.Header{"Content-Type": {"application/json"}} }

func refuse(status int, code, format string, args ...any) provider.Answer {
	return answerWith(&provider.Refusal{Status: status, Code: code, Message: fmt.Sprintf(format, args...)})
}

func answerWith(refusal *provider.Refusal) provider.Answer {
	return provider.Answer{Status: refusal.Status, Header: jsonHeader(), Refusal: refusal}
}

// withBody gives a refusal its body. That has the shape of the service's own errors if the call is under the gate.
// Any other call gets the plain shape, which is what programs that use a service's own credentials expect.
func (c *call) withBody(answer provider.Answer) provider.Answer {
	if answer.Refusal == nil {
		return answer
	}
	shape := provider.PlainError
	if c.gated && c.Account.Provider.Relay.ErrorBody != nil {
		shape = c.Account.Provider.Relay.ErrorBody
	}
	answer.Body = reply(answer.Status, struct {
		provider.ErrorBody
		provider.Grounds
	}{shape(answer.Refusal.Code, answer.Refusal.Message), answer.Refusal.Grounds}).Body
	answer.Refusal = nil
	return answer
}

func tooMany(code, format string, args ...any) provider.Answer {
	refusal := refuse(http.StatusTooManyRequests, code, format, args...)
	refusal.Header.Set("Retry-After", "1")
	return refusal
}

// storeUnavailable answers for a store that cannot be read or written. The cause goes to the owner's log and
// not to the agent, since it may name files.
func (r *Relay) storeUnavailable(err error, consequence string) provider.Answer {
	r.log.Error("the relay cannot use the store", "error", err)
	return refuse(http.StatusServiceUnavailable, "store_unavailable",
		"Bursar cannot use its store, so %s. Its log has the cause.", consequence)
}

// noAnswer tells the agent why the service's answer is missing, and whether its call may have had effect.
func noAnswer(c *call, err error) provider.Answer {
	if refusal, ok := errors.AsType[*provider.Refusal](err); ok {
		return answerWith(refusal)
	}
	if errors.Is(err, errNotSent) || c.Method == http.MethodGet {
		return refuse(http.StatusBadGateway, "service_unreachable",
			"%s could not be reached: %v.", c.Account.Provider.Title, err)
	}
	return outcomeUnknown(err)
}

func outcomeUnknown(cause error) provider.Answer {
	return refuse(http.StatusBadGateway, "outcome_unknown",
		"The call was forwarded, but %v. It may have taken effect: check before sending it again.", cause)
}
