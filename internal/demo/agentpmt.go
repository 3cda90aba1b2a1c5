package demo

import (
	"context"
	"fmt"
	"time"

	"bursar/clients"
	agentpmtapi "bursar/clients/agentpmt"
	"bursar/internal/provider/agentpmt"
)

// agentpmtScenario is one group of agents that buys tool calls and runs workflows.
type agentpmtScenario struct {
	*world
	client *agentpmtapi.Client // with the agents' key
	owner  *agentpmtapi.Client
}

// invocation is a tool or a workflow, and the text that it is given.
type invocation struct {
	id   clients.ID
	text string
}

var (
	toolCalls = []invocation{
		{"word-stats", "Exports now keep their column order, and large files no longer time out."},
		{"sha256", "release-2.4.1.tar.gz"},
		{"json-format", `{"region":"eu-west","replicas":3}`},
		{"unit-convert", "26 mi to km"},
	}
	workflowRuns = []invocation{
		{"word-report", "Draft newsletter: three things we shipped this month, and one we dropped"},
		{"fingerprint", "Terms of service, revision 7, as sent to customers"},
		{"convert-units", "340 mi to km"},
		{"tidy-json", `{"plan":"team","seats":12,"renews":true}`},
	}
	// brokenRun fails, since its JSON is cut short.
	brokenRun = invocation{"tidy-json", `{"order":4471,"items":[{"sku":"RPT-STD"`}
)

func newAgentPMTScenario(w *world) *agentpmtScenario {
	client := func(token string) *agentpmtapi.Client {
		o := w.transport.options(agentpmt.Provider.Service, token)
		return agentpmtapi.New(o, o.BaseURL)
	}
	service := w.app.Builtin[string(agentpmt.Provider.Service)]
	return &agentpmtScenario{world: w, client: client(service.AgentKey()), owner: client(service.OwnerSecret())}
}

func (s *agentpmtScenario) schedulePast() {
	s.at(s.opening(), func(ctx context.Context) error { return s.grant(ctx, 100, 10, "free_trial") })
	s.at(s.on(27, 10*time.Hour), func(ctx context.Context) error { return s.grant(ctx, 2000, 365, "purchase") })
	s.at(s.ago(11*day-5*time.Hour), func(ctx context.Context) error { return s.grant(ctx, 500, 14, "promotion") })
	rng := newRandom("tools")
	for daysAgo := pastDays; daysAgo >= 0; daysAgo-- {
		call := pick(rng, toolCalls)
		boughtAt := s.on(daysAgo, rng.span(8*time.Hour, 20*time.Hour))
		s.at(boughtAt, func(ctx context.Context) error { return buyTool(ctx, s.client, call) })
		if daysAgo%5 == 1 {
			run := workflowRuns[daysAgo%len(workflowRuns)]
			runAt := s.on(daysAgo, rng.span(8*time.Hour, 20*time.Hour))
			s.at(runAt, func(ctx context.Context) error { return s.trigger(ctx, run) })
		}
	}
	s.at(s.ago(3*time.Hour), func(ctx context.Context) error { return s.trigger(ctx, brokenRun) })
}

func (s *agentpmtScenario) startLive() {
	s.repeat("tools", 15*time.Second, 35*time.Second, func(ctx context.Context, rng random) error {
		const low = 50
		balance, err := s.client.Balance(ctx)
		switch {
		case err != nil:
			return err
		case balance.Credits.Decimal.IntPart() < low:
			return s.grant(ctx, 2000, 365, "purchase")
		case rng.oneIn(3):
			return s.trigger(ctx, pick(rng, workflowRuns))
		}
		return buyTool(ctx, s.client, pick(rng, toolCalls))
	})
}

func (s *agentpmtScenario) grant(ctx context.Context, credits, days int64, kind string) error {
	return errOf(s.owner.AddGrant(ctx, agentpmtapi.NewGrant{Credits: whole(credits), Days: whole(days), Type: kind}))
}

func buyTool(ctx context.Context, client *agentpmtapi.Client, call invocation) error {
	return errOf(client.Purchase(ctx, call.id, fmt.Appendf(nil, `{"text":%q}`, call.text)))
}

func (s *agentpmtScenario) trigger(ctx context.Context, call invocation) error {
	return errOf(s.client.Trigger(ctx, call.id, agentpmtapi.Trigger{Prompt: call.text}))
}
