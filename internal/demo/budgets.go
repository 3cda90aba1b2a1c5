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
	starterPlan = paygentapi.PlanConfig{Name: "Starter", MaxSpendPerPeriod: whole(10), MaxSpendPerSession: exact("0.5"), CostRates: rates}
	teamPlan    = paygentapi.PlanConfig{
		Name: "Team", MaxSpendPerPeriod: whole(25), CostRates: rates,
		ModelLimits: map[string]paygentapi.ModelLimit{largeModel: {MaxTokensPerPeriod: whole(5_000_000)}},
	}
	unlimitedPlan = paygentapi.PlanConfig{Name: "Enterprise", CostRates: rates}
)

// budgets is the scene at Paygent: an application that meters its users' model calls.
type budgets struct {
	*world
	client *paygentapi.Client
	users  []*user
}

func newBudgets(w *world) *budgets {
	key := w.app.Builtin[string(paygent.Provider.Service)].AgentKey()
	return &budgets{world: w, client: paygentapi.New(w.wire.options(paygent.Provider.Service, key)), users: []*user{
		{id: "trial-4821", name: "Trial workspace", plan: freePlan, appetite: exact("2.3"), longest: 2},
		{id: "support-desk", name: "Support desk", plan: starterPlan, appetite: exact("8.4"), longest: 6},
		{id: "docs-search", name: "Docs search", plan: starterPlan, appetite: exact("1.2"), longest: 1},
		{id: "sales-copilot", name: "Sales copilot", plan: teamPlan, appetite: exact("9.5"), longest: 4},
		{id: "code-review", name: "Code review", plan: teamPlan, appetite: exact("16.5"), longest: 5, advisory: true},
		{id: "research-lab", name: "Research lab", plan: unlimitedPlan, appetite: exact("13"), longest: 5},
	}}
}

// periodStart does not fall on midnight, so that the figures are the same at any time of day.
func (s *budgets) periodStart() time.Time { return s.ago(elapsedDays * day).Truncate(time.Minute) }

func (s *budgets) script() {
	s.at(s.periodStart(), s.setUp)
	d := newDice("budgets")
	for elapsed := 1; elapsed <= elapsedDays; elapsed++ {
		end := s.periodStart().Add(time.Duration(elapsed) * day)
		var report usage
		for _, u := range s.users {
			due := u.appetite.Decimal.Mul(decimal.NewFromInt(int64(elapsed))).Div(decimal.NewFromInt(elapsedDays))
			for at := end.Add(-d.span(8*time.Hour, 20*time.Hour)); u.spent.LessThan(due) && at.Before(end.Add(-time.Hour)); at = at.Add(d.span(time.Hour, 3*time.Hour)) {
				if !u.converse(d, at, &report) {
					break
				}
			}
		}
		s.at(end, func(ctx context.Context) error { return s.send(ctx, report) })
	}
}

func (s *budgets) setUp(ctx context.Context) error {
	owner := paygent.Client(s.account(paygent.Provider.Service))
	created, err := owner.CreatePlans(ctx, paygentapi.NewPlans{
		SoftGateAt: softGateAt, HardGateAt: whole(1), Plans: []paygentapi.PlanConfig{freePlan, starterPlan, teamPlan, unlimitedPlan},
	})
	if err != nil {
		return err
	}
	for _, u := range s.users {
		if _, err := s.client.CreateUser(ctx, u.id, u.name); err != nil {
			return err
		}
		plan := created.Plans[slices.IndexFunc(created.Plans, func(p paygentapi.Plan) bool { return p.Name == u.plan.Name })]
		_, err := owner.Subscribe(ctx, u.id, paygentapi.Subscription{
			PlanID: plan.ID, PeriodStart: clients.Time{Time: s.periodStart()}, PeriodEnd: clients.Time{Time: s.periodStart().Add(periodDays * day)},
		})
		if err != nil {
			return err
		}
	}
	return s.app.Poller.CatchUp(ctx, string(paygent.Provider.Service))
}

func (s *budgets) live() {
	s.repeat("metering", 3*time.Second, 7*time.Second, func(ctx context.Context, d dice) error {
		var report usage
		u := pick(d, s.users)
		u.newSession()
		u.call(s.now(), smallModel, d.between(100, 4000), d.between(50, 600), &report)
		return s.send(ctx, report)
	})
}

func (s *budgets) send(ctx context.Context, report usage) error {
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
