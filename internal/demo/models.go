package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
)

// The agents that call models.
const (
	coder  = "coder"  // streams long answers, and has reached its daily cap
	triage = "triage" // makes short calls all day, well within its weekly cap
)

const (
	coderDailyCap   = 500 // in credits
	triageWeeklyCap = 1500

	// modelDays is how many days of model calls the past has. Each call costs the start a few milliseconds.
	modelDays = 7

	opus   = "claude-opus-4-5"
	sonnet = "claude-sonnet-4-5"
	haiku  = "claude-haiku-4-5"
)

// modelScenario is two agents whose calls go through the relay to the simulated model host.
type modelScenario struct {
	*world
	keys map[string]string // by agent
}

func newModelScenario(w *world) *modelScenario {
	return &modelScenario{world: w, keys: map[string]string{}}
}

func (s *modelScenario) schedulePast() {
	s.at(s.on(modelDays+1, 10*time.Hour), s.setUp)
	rng := newRandom(coder)
	schedule := func(when time.Time, agent string, request modelRequest) {
		s.at(when, func(ctx context.Context) error { return s.call(ctx, agent, request) })
	}
	for daysAgo := modelDays; daysAgo >= 0; daysAgo-- {
		during := func(hour time.Duration) time.Time { return s.on(daysAgo, hour*time.Hour+rng.span(0, time.Hour)) }
		schedule(during(7), triage, modelRequest{Model: haiku, MaxTokens: 24_000})
		schedule(during(13), triage, modelRequest{Model: sonnet, MaxTokens: rng.between(8000, 24_000)})
		schedule(during(9), coder, modelRequest{Model: opus, MaxTokens: 24_000, Stream: true})
		schedule(during(11), coder, modelRequest{Model: sonnet, MaxTokens: 24_000, Stream: true})
		schedule(during(15), coder, modelRequest{Model: opus, MaxTokens: rng.between(16_000, 24_000), Stream: true})
	}
	schedule(s.ago(0), triage, modelRequest{Model: haiku, MaxTokens: 4000})
	s.at(s.ago(0), s.reachCap) // at the last moment, so that it is today's cap at any time of day
}

func (s *modelScenario) setUp(ctx context.Context) (err error) {
	s.keys[coder], err = s.newKeyHolder(ctx, coder, domain.DailyCap, coderDailyCap)
	if err != nil {
		return err
	}
	s.keys[triage], err = s.newKeyHolder(ctx, triage, domain.WeeklyCap, triageWeeklyCap)
	return err
}

// reachCap has the coder call until it is held.
func (s *modelScenario) reachCap(ctx context.Context) (err error) {
	const mostCalls = 20 // twice what the cap pays for
	for calls := 0; err == nil && calls < mostCalls; calls++ {
		err = s.call(ctx, coder, modelRequest{Model: opus, MaxTokens: 20_000, Stream: true})
	}
	return expectHeld(err)
}

func (s *modelScenario) startLive() {
	s.keepAsking(coder, 4*time.Second, func(ctx context.Context) error {
		return s.call(ctx, coder, modelRequest{Model: opus, MaxTokens: 1500, Stream: true})
	}, func() {})
	s.keepAsking(triage, 9*time.Second, func(ctx context.Context) error {
		return s.call(ctx, triage, modelRequest{Model: haiku, MaxTokens: 600})
	}, func() {})
}

// call makes one model call, and reads its answer to the end. A refusal is a *clients.Error.
func (s *modelScenario) call(ctx context.Context, agent string, asked modelRequest) error {
	asked.Messages = []message{{Role: "user", Content: "Carry on with the task."}}
	body, err := json.Marshal(asked)
	if err != nil {
		return err
	}
	url := baseURL(modelAccount) + "/v1/messages"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("X-Api-Key", s.keys[agent])
	request.Header.Set("Content-Type", "application/json")
	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode == http.StatusOK {
		return err
	}
	var refusal struct {
		Error struct{ Code, Message string }
	}
	if err := json.Unmarshal(answer, &refusal); err != nil {
		return fmt.Errorf("a model call got HTTP %d: %w", response.StatusCode, err)
	}
	return &clients.Error{Status: response.StatusCode, Code: refusal.Error.Code, Message: refusal.Error.Message}
}
