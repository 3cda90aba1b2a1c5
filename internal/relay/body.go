package relay

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"time"

	"bursar/internal/provider"
)

// bodyTimeout is how long a caller may take to send a body.
const bodyTimeout = 30 * time.Second

// readBody reads a call's body, and refuses one that is too large or nests too deep.
func (r *Relay) readBody(
	w http.ResponseWriter,
	request *http.Request,
	account *provider.Account,
) ([]byte, *provider.Answer) {
	limit := min(r.limits.Body, cmp.Or(account.Provider.Relay.MaxBody, r.limits.Body))
	var body bytes.Buffer
	if refusal := readWhole(w, request, &body, limit); refusal != nil {
		return nil, refusal
	}
	if nesting(body.Bytes()) > r.limits.Nesting {
		return nil, new(refuse(http.StatusBadRequest, "too_deep",
			"The body nests deeper than the limit of %d levels.", r.limits.Nesting))
	}
	return body.Bytes(), nil
}

// readWhole reads a body into an empty buffer, and unpacks it. The limit holds both before and after that.
func readWhole(w http.ResponseWriter, request *http.Request, body *bytes.Buffer, limit int64) *provider.Answer {
	// The deadline covers the body alone: one for the whole request would cut waiting calls short. Setting it
	// fails only for a writer that is not on a network.
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
	_, err := body.ReadFrom(http.MaxBytesReader(w, request.Body, limit))
	if errors.As(err, new(*http.MaxBytesError)) {
		return new(bodyTooLarge(limit))
	}
	if err != nil {
		return new(refuse(http.StatusBadRequest, "bad_body", "The body could not be read."))
	}
	_ = control.SetReadDeadline(time.Time{})
	return unpack(body, takeCompression(request.Header), limit)
}

func bodyTooLarge(limit int64) provider.Answer {
	return refuse(http.StatusRequestEntityTooLarge, "body_too_large", "The body is over the limit of %d bytes.", limit)
}

// nesting returns how deep a JSON text nests, without parsing it.
func nesting(body []byte) (deepest int) {
	depth := 0
	inString := false
	for i := 0; i < len(body); i++ {
		switch b := body[i]; {
		case b == '"':
			inString = !inString
		case inString && b == '\\':
			i++ // past the escaped character, which may be a quote
		case inString:
		case b == '{' || b == '[':
			depth++
			deepest = max(deepest, depth)
		case b == '}' || b == ']':
			depth--
		}
	}
	return deepest
}
