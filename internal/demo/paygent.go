package demo

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	paygentapi "bursar/clients/paygent"
	"bursar/internal/provider/paygent"
)

const (
	largeModel = "gpt-4o"
	smallModel = "gpt-4o-mini"

	// The billing period is periodDays long, of which elapsedDays have gone.
	periodDays  = 30
	elapsedDays = 20
)

var (
	rates = map[string]paygentapi.CostRate{
		largeModel: {Input: exact("0.0025"), Output: exact("0.01")},
		smallModel: {Input: exact("0.00015"), Output: exact("0.0006")},
	}
	softGateAt = exact("0.8")

	freePlan    = paygentapi.PlanConfig{Name: "Free", MaxSpendPerPeriod: whole(2), CostRates: rates}
	starterPlan = paygentapi.PlanConfig{
		Name:               "Starter",
		MaxSpendPerPeriod:  whole(10),
		MaxSpendPerSession: exact("0.5"),
		CostRates:          rates,
	}
	teamPlan = paygentapi.PlanConfig{
		Name:              "Team",
		MaxSpendPerPeriod: whole(25),
		CostRates:         rates,
		ModelLimits:       map[string]paygentapi.ModelLimit{largeModel: {MaxTokensPerPeriod: whole(5_000_000)}},
	}
	unlimitedPlan = paygentapi.PlanConfig{Name: "Enterprise", CostRates: rates}
)

// paygentScenario is an application that meters its users' model calls, and reports them to Paygent.
type paygentScenario struct {
	*world
	client *paygentapi.Client
	users  []*user
}

func newPaygentScenario(w *world) *paygentScenario {
	key := w.app.Builtin[string(paygent.Provider.Service)].AgentKey()
	users := []*user{
		{id: "trial-4821", name: "Trial workspace", plan: freePlan, demand: exact("2.3"), maxCalls: 2},
		{id: "support-desk", name: "Support desk", plan: starterPlan, demand: exact("8.4"), maxCalls: 6},
		{id: "docs-search", name: "Docs search", plan: starterPlan, demand: exact("1.2"), maxCalls: 1},
		{id: "sales-copilot", name: "Sales copilot", plan: teamPlan, demand: exact("9.5"), maxCalls: 4},
		{id: "code-review", name: "Code review", plan: teamPlan, demand: exact("16.5"), maxCalls: 5, advisory: true},
		{id: "research-lab", name: "Research lab", plan: unlimitedPlan, demand: exact("13"), maxCalls: 5},
	}
	client := paygentapi.New(w.transport.options(paygent.Provider.Service, key))
	return &paygentScenario{world: w, client: client, users: users}
}

// periodStart does not fall on midnight, so that the figures are the same at any time of day.
func (s *paygentScenario) periodStart() time.Time {
	return s.ago(elapsedDays * day).Truncate(time.Minute)
}

func (s *paygentScenario) schedulePast() {
	s.at(s.periodStart(), s.setUp)
	rng := newRandom("budgets")
	for elapsed := 1; elapsed <= elapsedDays; elapsed++ {
		end := s.periodStart().Add(time.Duration(elapsed) * day)
		var report usage
		for _, u := range s.users {
			target := u.demand.Decimal.Mul(decimal.NewFromInt(int64(elapsed))).Div(decimal.NewFromInt(elapsedDays))
			u.runDay(rng, end, target, &report)
		}
		s.at(end, func(ctx context.Context) error { return s.send(ctx, report) })
	}
}

func (s *paygentScenario) setUp(ctx context.Context) error {
	owner := paygent.Client(s.account(paygent.Provider.Service))
	created, err := owner.CreatePlans(ctx, paygentapi.NewPlans{
		SoftGateAt: softGateAt,
		HardGateAt: whole(1),
		Plans:      []paygentapi.PlanConfig{freePlan, starterPlan, teamPlan, unlimitedPlan},
	})
	if err != nil {
		return err
	}
	for _, u := range s.users {
		if _, err := s.client.CreateUser(ctx, u.id, u.name); err != nil {
			return err
		}
		i := slices.IndexFunc(created.Plans, func(p paygentapi.Plan) bool { return p.Name == u.plan.Name })
		_, err := owner.Subscribe(ctx, u.id, paygentapi.Subscription{
			PlanID:      created.Plans[i].ID,
			PeriodStart: clients.Time{Time: s.periodStart()},
			PeriodEnd:   clients.Time{Time: s.periodStart().Add(periodDays * day)},
		})
		if err != nil {
			return err
		}
	}
	return s.app.Poller.CatchUp(ctx, string(paygent.Provider.Service))
}

func (s *paygentScenario) startLive() {
	s.repeat("metering", 3*time.Second, 7*time.Second, func(ctx context.Context, rng random) error {
		var report usage
		u := pick(rng, s.users)
		u.newSession()
		u.call(s.now(), smallModel, rng.between(100, 4000), rng.between(50, 600), &report)
		return s.send(ctx, report)
	})
}

func (s *paygentScenario) send(ctx context.Context, report usage) error {
	if len(report.events) > 0 {
		if _, err := s.client.SendEvents(ctx, report.events); err != nil {
			return err
		}
	}
	if len(report.gates) == 0 {
		return nil
	}
	return errOf(s.client.SendGateEvents(ctx, report.gates))
}
