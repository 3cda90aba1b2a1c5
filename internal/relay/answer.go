package relay

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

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

// errorBody is a refusal as it is sent.
type errorBody struct {
	Success *bool  `json:"success,omitempty"`
	Error   string `json:"error"`
	Message string `json:"message"`
	Detail  string `json:"detail,omitempty"`
	provider.Grounds
}

// withBody gives a refusal its body, in the shape of the service's own errors if the call has named an account.
func (c *call) withBody(answer provider.Answer) provider.Answer {
	refusal := answer.Refusal
	if refusal == nil {
		return answer
	}
	var shape provider.ErrorShape
	if c.Account != nil {
		shape = c.Account.Provider.Relay.ErrorShape
	}
	answer.Refusal = nil
	if shape.Encode != nil {
		answer.Body, _ = shape.Encode(refusal) // only our own types get here
		answer.Header.Set("X-Should-Retry", strconv.FormatBool(refusal.Temporary))
		return answer
	}
	body := errorBody{Error: refusal.Code, Message: refusal.Message, Grounds: refusal.Grounds}
	if shape.SuccessFalse {
		body.Success = new(false)
	}
	if shape.Detail {
		body.Detail = refusal.Message
	}
	answer.Body = reply(answer.Status, body).Body
	return answer
}

func tooMany(code, format string, args ...any) provider.Answer {
	refusal := refuse(http.StatusTooManyRequests, code, format, args...)
	refusal.Header.Set("Retry-After", "1")
	return temporary(refusal)
}

// temporary marks a refusal after which the same call may well pass.
func temporary(answer provider.Answer) provider.Answer {
	answer.Refusal.Temporary = true
	return answer
}

// storeUnavailable answers for a store that cannot be read or written. The cause goes to the owner's log and
// not to the agent, since it may name files.
func (r *Relay) storeUnavailable(err error, consequence string) provider.Answer {
	r.log.Error("the relay cannot use the store", "error", err)
	return temporary(refuse(http.StatusServiceUnavailable, "store_unavailable",
		"Bursar cannot use its store, so %s. Its log has the cause.", consequence))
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
