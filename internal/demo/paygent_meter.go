package demo

import (
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/paygent"
	"bursar/internal/domain"
)

// user is a Paygent user with the meter that the application keeps for them. Paygent leaves the
// gating to the application, and only hears of it.
type user struct {
	id       clients.ID
	name     string
	plan     paygent.PlanConfig
	demand   clients.Number // the dollars that they would have spent by now, were there no gates
	maxCalls int64          // calls in a session
	advisory bool           // their hard gates are reported but not enforced

	spent        decimal.Decimal
	sessionSpent decimal.Decimal
	largeTokens  int64
	session      clients.ID
	serial       int
	reported     map[string]time.Time // when each kind of gate was last reported
}

// usage is what there is to tell Paygent.
type usage struct {
	events []paygent.UsageEvent
	gates  []paygent.GateEvent
}

// remindAfter keeps a user who stays at a gate from filling the screen with it.
const remindAfter = 20 * time.Hour

func (u *user) nextID(kind string) clients.ID {
	u.serial++
	return clients.ID(fmt.Sprintf("%s-%s-%d", kind, u.id, u.serial))
}

func (u *user) newSession() {
	u.session = u.nextID("session")
	u.sessionSpent = decimal.Zero
}

// runDay has sessions in the day before end, until the user's spend reaches the target or a gate blocks a call.
func (u *user) runDay(rng random, end time.Time, target decimal.Decimal, report *usage) {
	at := end.Add(-rng.span(8*time.Hour, 20*time.Hour))
	for u.spent.LessThan(target) && at.Before(end.Add(-time.Hour)) {
		if allowed := u.runSession(rng, at, report); !allowed {
			return
		}
		at = at.Add(rng.span(time.Hour, 3*time.Hour))
	}
}

// runSession makes a session's calls, and reports whether all were let through.
func (u *user) runSession(rng random, at time.Time, report *usage) bool {
	u.newSession()
	for range rng.between(1, u.maxCalls) {
		model := largeModel
		if rng.oneIn(5) {
			model = smallModel
		}
		inputTokens := rng.between(30_000, 110_000)
		outputTokens := rng.between(400, 3500)
		if allowed := u.call(at, model, inputTokens, outputTokens, report); !allowed {
			return false
		}
		at = at.Add(rng.span(20*time.Second, 4*time.Minute))
	}
	return true
}

// call meters one model call, and reports whether the gates let it through.
func (u *user) call(at time.Time, model string, input, output int64, report *usage) bool {
	for _, limit := range u.limits(model) {
		if allowed := u.checkLimit(at, model, limit, report); !allowed {
			return false
		}
	}
	rate := rates[model] // in dollars for 1,000 tokens
	inputCost := rate.Input.Decimal.Mul(decimal.NewFromInt(input))
	outputCost := rate.Output.Decimal.Mul(decimal.NewFromInt(output))
	cost := inputCost.Add(outputCost).Shift(-3).Round(6)
	u.spent = u.spent.Add(cost)
	u.sessionSpent = u.sessionSpent.Add(cost)
	if model == largeModel {
		u.largeTokens += input + output
	}
	report.events = append(report.events, paygent.UsageEvent{
		ID:           u.nextID("call"),
		UserID:       u.id,
		SessionID:    u.session,
		Timestamp:    clients.Time{Time: at},
		Model:        model,
		InputTokens:  input,
		OutputTokens: output,
		TotalTokens:  input + output,
		CostTokens:   clients.NumberOf(cost),
		CostTotal:    clients.NumberOf(cost),
	})
	return true
}

// planLimit is one limit of a user's plan, and how much of it is used.
type planLimit struct {
	reason string // as Paygent spells it
	name   string // for the event's message
	used   decimal.Decimal
	max    clients.Number // not valid if the plan has no such limit
}

// limits returns those that apply to a call of the model, in the order in which they are checked.
func (u *user) limits(model string) []planLimit {
	return []planLimit{
		{reason: "total_spend", name: "period's budget", used: u.spent, max: u.plan.MaxSpendPerPeriod},
		{reason: "session_spend", name: "session's budget", used: u.sessionSpent, max: u.plan.MaxSpendPerSession},
		{
			reason: "model_limit:" + model,
			name:   model + " allowance",
			used:   decimal.NewFromInt(u.largeTokens),
			max:    u.plan.ModelLimits[model].MaxTokensPerPeriod,
		},
	}
}

// checkLimit adds a gate event to the report if the user has reached a gate, and reports whether the call may
// go on.
func (u *user) checkLimit(at time.Time, model string, limit planLimit, report *usage) bool {
	if !limit.max.Valid || limit.used.LessThan(limit.max.Decimal.Mul(softGateAt.Decimal)) {
		return true
	}
	fraction := limit.used.DivRound(limit.max.Decimal, 4)
	event := paygent.GateEvent{
		UserID:        u.id,
		SessionID:     u.session,
		Timestamp:     clients.Time{Time: at},
		Status:        string(domain.SoftGate),
		Reason:        limit.reason,
		Model:         model,
		UsageFraction: clients.NumberOf(fraction),
		CurrentValue:  clients.NumberOf(limit.used),
		LimitValue:    limit.max,
		Message:       fmt.Sprintf("%s%% of the %s is used", fraction.Shift(2).Floor(), limit.name),
	}
	if !limit.used.LessThan(limit.max.Decimal) {
		event.Status = string(domain.HardGate)
		event.Blocked = !u.advisory
		event.Message = "The " + limit.name + " is used up"
		if u.advisory {
			event.Message += "; the call was let through"
		}
	}
	if u.reported == nil {
		u.reported = map[string]time.Time{}
	}
	if kind := event.Status + " " + limit.reason; at.Sub(u.reported[kind]) >= remindAfter {
		u.reported[kind] = at
		event.ID = u.nextID("gate")
		report.gates = append(report.gates, event)
	}
	return !event.Blocked
}
