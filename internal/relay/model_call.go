package relay

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/metering"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/sanitize"
)

// A call to a model provider is streamed, both ways where it can be, and nothing of it is kept but what it used:
//
//	model_call.go     who calls, what the call may cost, and booking what it did cost
//	model_body.go     the limits on its body
//	model_admit.go    putting it to the limits
//	model_wait.go     waiting for them to let it through
//	model_forward.go  sending it on
//	model_answer.go   passing the answer back

// modelCall is one call to a model provider on its way through the relay.
type modelCall struct {
	*call
	route  provider.Route
	secret string // the credential that took the place of its Bursar key
	// isUploading is set once the transport has the agent's body, which it may go on reading after the answer.
	isUploading bool

	// The rest is for a call that costs.

	attempt    domain.Attempt
	prompt     *bytes.Buffer // from promptBuffers; Body may be a part of it
	tariff     metering.Tariff
	request    metering.Request // on a metered route
	obstacle   obstacle         // the last one that it met
	callDigest string           // set once the call is to be asked about
}

// batchKey is the same for calls whose limits are the same, and which thus can be recorded in one write.
type batchKey struct {
	caller
	keyID string
}

func (m *modelCall) batchKey() batchKey { return batchKey{m.caller(), m.KeyID} }

func isModelCall(c *call, route provider.Route) bool {
	return provider.SellsModelCalls(c.Account.Provider) && route.Local == provider.NotLocal
}

// serveModelRoute returns the answer, or nil once it has streamed the provider's.
func (r *Relay) serveModelRoute(
	w http.ResponseWriter,
	request *http.Request,
	c *call,
	route provider.Route,
) *provider.Answer {
	r.modelCalls.RLock()
	defer r.modelCalls.RUnlock()
	openCalls.add(1)
	defer openCalls.add(-1)
	m := &modelCall{call: c, route: route}
	answer := limitModelBody(w, request, route)
	if answer == nil {
		answer = r.serveModelCall(w, request, m)
	}
	if answer != nil && answer.Status != http.StatusRequestEntityTooLarge && !m.isUploading {
		discardBody(w, request)
	}
	return answer
}

func (r *Relay) serveModelCall(w http.ResponseWriter, request *http.Request, m *modelCall) *provider.Answer {
	if m.Account.Options.BaseURL == "" {
		return new(refuse(http.StatusNotFound, "unknown_account",
			"Bursar's config has no account called %q. Add one, or start the agent with `bursar run`.", m.Account.Name))
	}
	if strings.Contains(strings.ToLower(request.Header.Get("Upgrade")), "websocket") {
		return new(refuse(http.StatusUpgradeRequired, "no_websocket",
			"Bursar cannot meter a WebSocket, so it opens none. Make the call over HTTP."))
	}
	if refusal := r.authenticateModelCall(request.Context(), m); refusal != nil {
		return refusal
	}
	isFree := !m.route.IsMetered() && !m.route.Unpriced
	if isFree || m.isOnSubscription() {
		return r.exchange(w, request, m, func(*domain.Charge) {})
	}

	if refusal := r.quote(w, request, m); refusal != nil {
		return refusal
	}
	if refusal := r.awaitAdmission(request.Context(), m); refusal != nil {
		return refusal
	}
	return r.exchange(w, request, m, func(charge *domain.Charge) { r.book(request.Context(), m, charge) })
}

// book records how a call ended. If the store fails, it keeps trying in the background, since the call's reservation
// stays until it is booked.
func (r *Relay) book(ctx context.Context, m *modelCall, charge *domain.Charge) {
	const retryEvery = time.Second
	key, ended := m.batchKey(), enforce.Ended(m.attempt, charge)
	write := func() error { return r.bookings.Write(ctx, r.store, key, ended, r.enforcer.FinishModelCalls) }
	err := write()
	if err == nil {
		return
	}
	r.log.Error("cannot book a model call yet", "account", key.account, "agent", key.agent, "error", err)
	go func() {
		for err != nil && !r.isReleased() { // after that, it is estimated as in a crash
			time.Sleep(retryEvery)
			err = write()
		}
	}()
}

// authenticateModelCall names the caller, and puts the real credential in the place of its Bursar key.
func (r *Relay) authenticateModelCall(ctx context.Context, m *modelCall) *provider.Answer {
	switch {
	case m.bursarKey == "" && r.soleAgent == nil:
		m.Agent = domain.Unnamed
		return nil
	case m.bursarKey == "": // the agent of `bursar run` has a credential of its own, or the host needs none
		m.bursarKey = r.soleAgent.Key
		open := m.route
		open.BursarKey = provider.Dropped
		return r.authenticateKey(ctx, m.call, open)
	}
	if refusal := r.authenticateKey(ctx, m.call, m.route); refusal != nil {
		return refusal
	}
	if err := r.swapKey(ctx, m); err != nil {
		return new(noAnswer(m.call, err))
	}
	return nil
}

// swapKey sends no credential at all for an account that has none, as a host on the owner's own machine may.
func (r *Relay) swapKey(ctx context.Context, m *modelCall) (err error) {
	service := m.Account.Provider
	sentIn := ""
	for _, name := range credentialHeaders(service) {
		if strings.Contains(m.Header.Get(name), m.bursarKey) {
			sentIn = name
		}
		m.Header.Del(name)
	}
	if m.Account.Options.Secret == nil {
		return nil
	}
	m.secret, err = r.realCredential(ctx, m.call)
	switch {
	case err != nil:
	case service.Models.PutCredential != nil:
		service.Models.PutCredential(m.Header, sentIn, m.secret)
	default:
		m.Header.Set("Authorization", "Bearer "+m.secret)
	}
	return err
}

// isOnSubscription reports whether every credential of the call is a login that is not billed by the token.
func (m *modelCall) isOnSubscription() bool {
	isSubscription := m.Account.Provider.Models.IsSubscription
	if isSubscription == nil {
		return false
	}
	found := false
	for _, name := range credentialHeaders(m.Account.Provider) {
		for _, value := range m.Header.Values(name) {
			words := strings.Fields(value)
			if len(words) > 0 && !isSubscription(words[len(words)-1]) {
				return false
			}
			found = found || len(words) > 0
		}
	}
	return found
}

// quote sets the call's attempt, with what it may cost. On a metered route it reads the body for that.
func (r *Relay) quote(w http.ResponseWriter, request *http.Request, m *modelCall) *provider.Answer {
	ctx := context.WithoutCancel(request.Context())
	attempt, err := r.newAttempt(ctx, m.call, domain.KindModelCall, provider.Spend{})
	if err != nil {
		return new(r.storeUnavailable(err, "nothing was sent"))
	}
	attempt.Unit = domain.USD
	if m.route.Unpriced {
		attempt.Item = "POST /" + sanitize.Clip(strings.Join(m.Path, "/"), longestRouteName)
		attempt.Ceiling = domain.Zero
		attempt.IfLost = unpricedCharge()
		m.attempt = attempt
		return nil
	}

	var refusal *provider.Answer
	m.prompt, refusal = readPrompt(w, request)
	if refusal != nil {
		return refusal
	}
	m.request, m.Body, err = metering.ReadRequest(m.route.Metered, m.prompt.Bytes())
	if err != nil {
		return new(refuse(http.StatusBadRequest, "invalid_request", "Bursar sent nothing: %v.", err))
	}
	m.tariff = metering.Tariff{
		Prices:  r.prices.Load(),
		Service: string(m.Account.Service),
		BaseURL: m.Account.Options.BaseURL,
		At:      r.store.Now(),
	}
	quote := m.request.Quote(m.tariff)
	attempt.Item = cmp.Or(m.request.Model, "an unnamed model")
	attempt.Amount = quote.Estimate
	attempt.Ceiling = quote.Ceiling
	attempt.IfLost = &quote.IfLost
	m.attempt = attempt
	return nil
}

// longestRouteName is how much of an unpriced call's path is kept.
const longestRouteName = 100

func unpricedCharge() *domain.Charge {
	use := domain.ModelUse{Priced: domain.Unpriced, Doubt: "the answers on this route do not say what a call used"}
	return &domain.Charge{ModelUse: use}
}
