package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"bursar/clients"
	agentpmtapi "bursar/clients/agentpmt"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

// The agents that have nothing but a Bursar key.
const (
	planner = "planner" // hires on Agentsor, and must ask about every hire
	analyst = "analyst" // buys tools on AgentPMT, and has used up its week's cap
)

const (
	plannerAsksAbove = 20
	analystWeeklyCap = 12

	betweenPurchases = 25 * time.Second
)

// gateScenario is two agents whose calls the relay holds for the owner, since their services have no approvals.
type gateScenario struct {
	*world
	market *agentsorScenario
	hires  *agentsorapi.Client
	tools  *agentpmtapi.Client

	random random
	turn   int   // numbers the planner's deals
	wanted *deal // the one that the past left on the queue
}

func newGateScenario(w *world, market *agentsorScenario) *gateScenario {
	return &gateScenario{world: w, market: market, random: newRandom(planner)}
}

func (s *gateScenario) schedulePast() {
	s.at(s.on(9, 9*time.Hour), s.setUp)

	approved := s.nextDeal()
	asked := s.on(4, 11*time.Hour)
	s.at(asked, func(ctx context.Context) error { return expectHeld(s.market.advance(ctx, approved)) })
	s.at(asked.Add(12*time.Minute), s.approvePlanner)
	for step := range 3 { // sent again, begun and ended
		when := asked.Add(time.Duration(13+20*step) * time.Minute)
		s.at(when, func(ctx context.Context) error { return s.market.advance(ctx, approved) })
	}
	s.wanted = s.nextDeal()
	s.at(s.ago(6*time.Minute), func(ctx context.Context) error { return expectHeld(s.market.advance(ctx, s.wanted)) })

	// These come at the last moment, so that they fall in the present week. They cost 5, 2, 3 and 4 credits.
	for _, call := range toolCalls[:3] {
		s.at(s.ago(0), func(ctx context.Context) error { return buyTool(ctx, s.tools, call) })
	}
	s.at(s.ago(0), func(ctx context.Context) error { return expectHeld(buyTool(ctx, s.tools, toolCalls[3])) })
}

func (s *gateScenario) setUp(ctx context.Context) error {
	options, err := s.newAgent(ctx, planner, agentsor.Provider.Service, domain.AskAbove, plannerAsksAbove)
	if err != nil {
		return err
	}
	s.hires = agentsorapi.New(options)
	options, err = s.newAgent(ctx, analyst, agentpmt.Provider.Service, domain.WeeklyCap, analystWeeklyCap)
	s.tools = agentpmtapi.New(options, options.BaseURL)
	return err
}

// newAgent gives an agent one limit and a Bursar key, and returns how its client reaches a service.
func (s *gateScenario) newAgent(
	ctx context.Context,
	name string,
	service domain.Service,
	limit domain.LimitKey,
	credits int64,
) (clients.Options, error) {
	key, err := s.newKeyHolder(ctx, name, limit, credits)
	options := s.transport.options(service, key)
	options.Timeout = s.app.Limits.Hold + 10*time.Second
	return options, err
}

// nextDeal returns a hire of another operator's agent, by the planner.
func (s *gateScenario) nextDeal() *deal {
	for {
		s.turn++
		if next := newDeal(s.random, s.turn); next.operator != ourCompany {
			next.buyer = func() *agentsorapi.Client { return s.hires }
			return next
		}
	}
}

func (s *gateScenario) approvePlanner(ctx context.Context) error {
	open, err := store.Requests.List(ctx, s.app.Store, store.Query{Agent: planner, Open: true})
	if err != nil || len(open) != 1 {
		return errors.Join(err, fmt.Errorf("the planner has %d requests, not one", len(open)))
	}
	return errOf(approvals.Approve(ctx, s.finance, open[0]))
}

func (s *gateScenario) startLive() {
	s.keepAsking(planner, betweenPurchases, func(ctx context.Context) error {
		if err := s.market.advance(ctx, s.wanted); err != nil {
			return err
		}
		return s.market.finish(ctx, s.wanted, 10*time.Second)
	}, func() { s.wanted = s.nextDeal() })

	next := 3
	s.keepAsking(analyst, betweenPurchases, func(ctx context.Context) error {
		return buyTool(ctx, s.tools, toolCalls[next%len(toolCalls)])
	}, func() { next++ })
}
