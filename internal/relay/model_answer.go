package relay

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"time"

	"bursar/internal/domain"
	"bursar/internal/metering"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
)

const (
	// What is read at a time. A stream's events are short, and its buffer is kept for as long as it is open.
	streamPiece = 2 << 10
	plainPiece  = 32 << 10

	longestError = 1 << 20
	// shortestSecret tells a key from the word that stands for one at a host which needs none, such as "x" or "ollama".
	shortestSecret = 8
)

// exchange sends a model call on and passes the answer back, or returns the relay's own if there is none. It calls book
// once, with nil if the call cost nothing. That is before the agent sees the answer end, so the agent's next call is
// put to the limits with this one counted.
func (r *Relay) exchange(
	w http.ResponseWriter,
	request *http.Request,
	m *modelCall,
	book func(*domain.Charge),
) *provider.Answer {
	// The call upstream ends when the agent hangs up, and when this function returns.
	ctx, cancel := context.WithTimeout(request.Context(), enforce.LongestModelCall)
	defer cancel()
	response, err := r.forwarder.sendModelCall(ctx, m, request)
	switch {
	case errors.Is(err, errNotSent), errors.Is(err, errMisconfigured):
		book(nil)
		return new(modelUnreachable(m, err))
	case err != nil:
		book(m.charge(m.newMeter("")))
		return new(modelUnreachable(m, err))
	}
	defer response.Body.Close()
	removeHopHeaders(response.Header)
	if response.StatusCode >= 300 {
		book(nil)
		return new(r.providerRefusal(m, response))
	}

	meter := m.newMeter(response.Header.Get("Content-Type"))
	if m.attempt.ID != "" { // with a stated length, the agent would see the end before the call is booked
		response.Header.Del("Content-Length")
	}
	err = r.copyAnswer(w, response, meter)
	cancel()
	book(m.charge(meter))
	if err != nil {
		// This breaks the connection, so that the agent cannot take what it has got for a whole answer.
		panic(http.ErrAbortHandler)
	}
	r.allowWrite(http.NewResponseController(w))
	return nil
}

// newMeter returns nil for a call that is not metered.
func (m *modelCall) newMeter(contentType string) *metering.Meter {
	if m.attempt.ID == "" || m.route.Unpriced {
		return nil
	}
	return metering.NewMeter(m.request, contentType)
}

// charge returns what a call that reached the provider has cost, or nil for nothing.
func (m *modelCall) charge(meter *metering.Meter) *domain.Charge {
	if meter == nil {
		return m.attempt.IfLost
	}
	charge, costs := meter.Charge(m.tariff)
	if !costs {
		return nil
	}
	return &charge
}

// copyAnswer passes each piece of an answer on as it comes, through the meter if there is one. It reads no further than
// the agent does, so a slow reader holds up only its own call.
func (r *Relay) copyAnswer(w http.ResponseWriter, response *http.Response, meter *metering.Meter) error {
	maps.Copy(w.Header(), response.Header)
	w.WriteHeader(response.StatusCode)
	control := http.NewResponseController(w)
	isStream := response.ContentLength < 0
	write := func(piece []byte) error {
		r.allowWrite(control)
		if _, err := w.Write(piece); err != nil || !isStream {
			return err
		}
		return control.Flush()
	}
	if err := write(nil); err != nil { // the headers
		return err
	}

	size := min(response.ContentLength+1, plainPiece)
	if isStream {
		size = streamPiece
	}
	buffer := make([]byte, size)
	for {
		n, readErr := response.Body.Read(buffer)
		piece := buffer[:n]
		if meter != nil {
			piece = meter.Feed(piece)
		}
		if err := write(piece); err != nil {
			return err
		}
		if readErr == nil {
			continue
		}
		if meter != nil {
			if err := write(meter.Rest()); err != nil {
				return err
			}
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		}
		return readErr
	}
}

// allowWrite gives the agent some time to take what is written next. It fails only for a writer that is not on a
// network.
func (r *Relay) allowWrite(control *http.ResponseController) {
	_ = control.SetWriteDeadline(time.Now().Add(r.limits.Stall))
}

// providerRefusal returns a provider's error as it came, except that it may quote the real credential.
func (r *Relay) providerRefusal(m *modelCall, response *http.Response) provider.Answer {
	body, _ := io.ReadAll(io.LimitReader(response.Body, longestError)) // the status says enough if this is cut
	if len(m.secret) >= shortestSecret {
		body = bytes.ReplaceAll(body, []byte(m.secret), []byte("[secret]"))
	}
	if m.secret != "" && response.StatusCode == http.StatusUnauthorized {
		r.forgetCredential(m.call)
	}
	response.Header.Del("Content-Length")
	return provider.Answer{Status: response.StatusCode, Header: response.Header, Body: body}
}

// modelUnreachable lets the SDKs try again where they would have without the relay.
func modelUnreachable(m *modelCall, err error) provider.Answer {
	title := m.Account.Provider.Title
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return bodyTooLarge(longestUpload)
	case errors.Is(err, errMisconfigured):
		return refuse(http.StatusBadGateway, "bad_account_url", "Bursar cannot call %s: %v.", title, err)
	case errors.Is(err, errNotSent):
		return temporary(refuse(http.StatusBadGateway, "service_unreachable",
			"Bursar cannot reach %s: %v.", title, err))
	}
	return temporary(refuse(http.StatusBadGateway, "outcome_unknown",
		"Bursar sent the call to %s, and got no answer: %v. It may have been charged for.", title, err))
}
