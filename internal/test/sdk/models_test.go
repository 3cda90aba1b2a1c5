package sdk_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// The cases share one Node process and two servers, which take longer to start than all the calls do.
func TestTheOfficialModelSDKsThroughTheRelay(t *testing.T) {
	s := newModelSetup(t)
	for _, api := range []modelAPI{messages, chat, responses, routedChat} {
		for _, c := range []struct {
			name  string
			agent string
			run   func(*testing.T, *modelAgent)
		}{
			{"plain", "scout", answered(plain)},
			{"loop over a stream", "scout", answered(loop)},
			{"stream helper", "scout", answered(helper)},
			{"tool call", "scout", toolCalled(plain)},
			{"streamed tool call", "scout", toolCalled(helper)},
			{"aborted stream", "scout", abortedStream},
			{"aborted before the answer", "scout", abortedBeforeTheAnswer},
			{"refused by the provider", "scout", refusedByTheProvider},
			{"rate limited by the provider", "scout", rateLimitedByTheProvider},
			{"unknown key", "scout", unknownKey},
			{"paused", "scout", paused},
			{"at the cap", "capped", atTheCap},
			{"approved at the cap", "capped", approvedAtTheCap},
			{"rejected at the cap", "capped", rejectedAtTheCap},
		} {
			name := api.account.name + " " + api.name + "/" + c.name
			t.Run(name, func(t *testing.T) { c.run(t, s.newAgent(t, api, c.agent)) })
		}
	}
	t.Run("embeddings", func(t *testing.T) { embedded(t, s.newAgent(t, embeddings, "scout")) })
	t.Run("usage that was asked for", func(t *testing.T) { usageAskedFor(t, s.newAgent(t, chat, "scout")) })

	// No key, prompt or answer is logged. Under -race, the servers also report any race there.
	for _, unwanted := range []string{"-made-up", "bursar_", "Zürich", modelhost.Text, "DATA RACE"} {
		if strings.Contains(s.log.String(), unwanted) {
			t.Errorf("the servers logged %q:\n%s", unwanted, &s.log)
		}
	}
}

func answered(how style) func(*testing.T, *modelAgent) {
	return func(t *testing.T, a *modelAgent) { expectMetered(t, a, a.order(how), modelhost.Text) }
}

func toolCalled(how style) func(*testing.T, *modelAgent) {
	return func(t *testing.T, a *modelAgent) {
		o := a.order(how)
		o.Tools = true
		expectMetered(t, a, o, modelhost.ToolName+" "+modelhost.ToolArguments)
	}
}

func embedded(t *testing.T, a *modelAgent) { expectMetered(t, a, a.order(plain), "1 2") }

func usageAskedFor(t *testing.T, a *modelAgent) {
	o := a.order(helper)
	o.IncludeUsage = true
	expectMetered(t, a, o, modelhost.Text)
}

// expectMetered makes a call that succeeds, and checks it at the SDK, at the host and in the history.
func expectMetered(t *testing.T, a *modelAgent, o order, text string) {
	got := a.sdks.call(t, o)
	a.expectAnswer(got, text)
	a.expectForwarded(asForwarded(o, got.Sent[0]))
	a.expectBooked(1)

	wantTokens := modelhost.InputTokens
	if o.Style == loop || relayAsksForUsage(o) { // the loop reads only text, and the relay keeps what it asked for
		wantTokens = 0
	}
	if got.InputTokens != wantTokens {
		t.Errorf("the SDK saw %d input tokens, want %d", got.InputTokens, wantTokens)
	}
}

func relayAsksForUsage(o order) bool {
	return o.API == chat.name && o.Style != plain && !o.IncludeUsage
}

// asForwarded makes the only change that the relay may make to a body.
func asForwarded(o order, sent sentRequest) sentRequest {
	if relayAsksForUsage(o) {
		sent.Body = strings.TrimSuffix(sent.Body, "}") + `,"stream_options":{"include_usage":true}}`
	}
	return sent
}

// The host sends one word and then waits, so the SDK has that word only if the relay holds nothing back.
func abortedStream(t *testing.T, a *modelAgent) {
	gone := make(chan struct{}, 1)
	a.host.Intercept(modelhost.StopAfter(a.api.firstText, nil, gone))
	o := a.order(abortAtFirstText)
	got := a.sdks.call(t, o)
	a.expectAnswer(got, "The ")
	awaitSignal(t, gone, "the call at the host was not cancelled")
	a.expectForwarded(asForwarded(o, got.Sent[0]))
	if tokens := a.expectEstimate(); tokens.Output == 0 {
		t.Errorf("the estimate leaves out the word that was sent: %+v", tokens)
	}
}

func abortedBeforeTheAnswer(t *testing.T, a *modelAgent) {
	arrived := make(chan struct{}, 1)
	gone := make(chan struct{}, 1)
	a.host.Intercept(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		arrived <- struct{}{}
		<-r.Context().Done()
		gone <- struct{}{}
	})
	a.sdks.start(t, a.order(plain))
	awaitSignal(t, arrived, "the call did not reach the host")
	a.sdks.abort(t)
	got := a.sdks.await(t)
	if got.Error.Class != "APIUserAbortError" {
		t.Errorf("got %+v", got.Error)
	}
	awaitSignal(t, gone, "the call at the host was not cancelled")
	a.expectForwarded(got.Sent...)
	a.expectEstimate()
}

func awaitSignal(t *testing.T, signal chan struct{}, otherwise string) {
	t.Helper()
	apptest.Eventually(t, func() string {
		if len(signal) == 0 {
			return otherwise
		}
		return ""
	})
}

const providerError = `{"type":"made_up_error","message":"The host says no."}`

func refuseWith(status int) modelhost.Interceptor {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Request-Id", "req_1")   // Anthropic's
		w.Header().Set("X-Request-Id", "req_1") // OpenAI's
		w.Header().Set("Retry-After-Ms", "1")
		w.WriteHeader(status)
		fmt.Fprintf(w, `{"error":%s}`, providerError)
	}
}

func refusedByTheProvider(t *testing.T, a *modelAgent) {
	expectProviderError(t, a, http.StatusBadRequest, "BadRequestError", 1)
}

// The SDKs try again as they would without the relay.
func rateLimitedByTheProvider(t *testing.T, a *modelAgent) {
	expectProviderError(t, a, http.StatusTooManyRequests, "RateLimitError", 3)
}

func expectProviderError(t *testing.T, a *modelAgent, status int, class string, tries int) {
	a.host.Intercept(refuseWith(status))
	got := a.sdks.call(t, a.order(plain))
	wantBody := providerError
	if a.api == messages { // this SDK keeps the whole body
		wantBody = `{"error":` + providerError + "}"
	}
	e := got.Error
	if e.Class != class || e.Status != status || e.RequestID != "req_1" || string(e.Body) != wantBody {
		t.Errorf("got %s %d for request %q: %s", e.Class, e.Status, e.RequestID, e.Body)
	}
	if len(got.Sent) != tries {
		t.Errorf("the SDK tried %d times, want %d", len(got.Sent), tries)
	}
	a.expectForwarded(got.Sent...)
	a.expectBooked(0)
}
