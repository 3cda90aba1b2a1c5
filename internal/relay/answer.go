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

// errorBody is the shape of an error that most of the services share.
type errorBody struct {
	Error   string `json:"error"`
	Message string `json:"message"`
}

func refuse(status int, code, format string, args ...any) provider.Answer {
	return reply(status, errorBody{Error: code, Message: fmt.Sprintf(format, args...)})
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
