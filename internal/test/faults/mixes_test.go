package faults

import (
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
)

// mix is who is in a world, and how often each thing happens there.
type mix struct {
	name     string
	gated    bool     // it has AgentPMT, Bursar keys, limits and two-person approval
	agents   []string // with a wallet on AFG
	reads    []string // the accounts to pick one from for a read
	overlaps int      // the chance, in percent, that someone else acts while a write is on the wire
	spend    func(*world)
	moves    []weightedMove
	required []string // what a run must have met at least once, or it has shown nothing about it
}

type weightedMove struct {
	weight int // they add up to 100
	make   func(*world)
}

// decisionsMix is mostly the owners' decisions, on AFG and Agentsor.
func decisionsMix() mix {
	m := mix{
		name:     "decisions",
		agents:   agentIDs,
		reads:    []string{wallets, wallets, market},
		overlaps: 12,
		spend:    (*world).agentSpends,
		moves: []weightedMove{
			{19, (*world).agentSpends},
			{1, (*world).burst},
			{2, (*world).readInterrupted},
			{5, (*world).agentsAskForStatus},
			{20, (*world).decideRequest},
			{10, (*world).decideEscrow},
			{5, (*world).cancelTask},
			{8, (*world).repay},
			{6, (*world).pauseOrResume},
			{7, (*world).refresh},
			{7, (*world).resolve},
			{3, (*world).decideOnSite},
			{5, (*world).hire},
			{2, func(w *world) { w.advance(70 * time.Second) }},
		},
		required: append(everyFault(),
			"a spend during a read",
			"rows: beyond AFG's list",
			"inferred: done",
			"inferred: failed",
			"inferred: approved",
			"resolved by the owner",
			"crash: while reconciling",
		),
	}
	for _, verb := range []*provider.Verb{
		approvals.ApproveVerb,
		approvals.RejectVerb,
		agentsor.SettleVerb,
		agentsor.RefundVerb,
		agentsor.CancelVerb,
		afg.RepayVerb,
		actions.PauseVerb,
		actions.ResumeVerb,
	} {
		m.required = append(m.required, "sent: "+string(verb.Name))
	}
	for _, place := range crashPlaces {
		m.required = append(m.required, "crash: action "+place)
		if place != inRecord { // a plain spend is recorded without reading the clock
			m.required = append(m.required, "crash: relay "+place)
		}
	}
	return m
}

// gateMix is mostly agents that spend under limits, on AFG, Agentsor and AgentPMT.
func gateMix() mix {
	m := mix{
		name:     "gate",
		gated:    true,
		agents:   []string{planner, shopper},
		reads:    []string{wallets, market, tools},
		overlaps: 20,
		spend:    (*world).placeOrder,
		moves: []weightedMove{
			{30, (*world).placeOrder},
			{5, (*world).readInterrupted},
			{17, (*world).sendAgain},
			{13, (*world).decideHeld},
			{1, (*world).withdrawApproved},
			{5, (*world).decideRequest},
			{1, (*world).withdrawAtAFG},
			{1, (*world).agentsAskForStatus},
			{3, (*world).decideEscrow},
			{1, (*world).cancelTask},
			{8, (*world).changeLimit},
			{7, (*world).stopOrRestart},
			{4, (*world).refresh},
			{2, (*world).resolve},
			{1, func(w *world) { w.advance(4 * time.Minute) }},
			{1, func(w *world) { w.advance(24 * time.Hour) }},
		},
		required: append(everyFault(),
			"passed: while held",
			"passed: when sent again",
			"passed: after a refusal by the service",
			"passed: on an allowance",
			"held: pending, then rejected",
			"held: pending, then withdrawn",
			"held: approved, then withdrawn",
			"held: approved by two",
			"hung up: approved",
			"hung up: with its approval ready",
			"the brake",
			"a spend during a read",
			"crash: relay "+whileHeld,
			"forwarded: run, approved true",
			"forwarded: spend, approved false",
		),
	}
	for _, kind := range []domain.Kind{domain.KindHire, domain.KindEscrow, domain.KindPurchase} {
		forwarded := "forwarded: " + string(kind)
		m.required = append(m.required, forwarded+", approved true", forwarded+", approved false")
	}
	for _, code := range refusalCodes {
		m.required = append(m.required, "told: "+code)
	}
	for _, place := range crashPlaces {
		m.required = append(m.required, "crash: relay "+place)
	}
	return m
}

func everyFault() (events []string) {
	for _, f := range faults {
		events = append(events, "fault: "+f.name)
	}
	return events
}
