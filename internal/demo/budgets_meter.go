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
	appetite clients.Number // the dollars that they would have spent by now, if let
	longest  int64          // calls in a session
	advisory bool           // their hard gates are reported but not enforced

	spent, sessionSpent decimal.Decimal
	largeTokens         int64
	session             clients.ID
	serial              int
	reported            map[string]time.Time // when each kind of gate was last reported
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

func (u *user) newSession() { u.session, u.sessionSpent = u.nextID("session"), decimal.Zero }

// converse makes a session's calls, and reports whether all were let through.
func (u *user) converse(d dice, at time.Time, report *usage) bool {
	u.newSession()
	for range d.between(1, u.longest) {
		model := largeModel
		if d.oneIn(5) {
			model = smallModel
		}
		if !u.call(at, model, d.between(30_000, 110_000), d.between(400, 3500), report) {
			return false
		}
		at = at.Add(d.span(20*time.Second, 4*time.Minute))
	}
	return true
}

// call meters one model call, and reports whether the gates let it through.
func (u *user) call(at time.Time, model string, input, output int64, report *usage) bool {
	allowed := u.gate(at, model, "total_spend", "period's budget", u.spent, u.plan.MaxSpendPerPeriod, report) &&
		u.gate(at, model, "session_spend", "session's budget", u.sessionSpent, u.plan.MaxSpendPerSession, report) &&
		u.gate(at, model, "model_limit:"+model, model+" allowance", decimal.NewFromInt(u.largeTokens), u.plan.ModelLimits[model].MaxTokensPerPeriod, report)
	if !allowed {
		return false
	}
	rate := rates[model]
	cost := rate.Input.Decimal.Mul(decimal.NewFromInt(input)).Add(rate.Output.Decimal.Mul(decimal.NewFromInt(output))).Shift(-3).Round(6)
	u.spent, u.sessionSpent = u.spent.Add(cost), u.sessionSpent.Add(cost)
	if model == largeModel {
		u.largeTokens += input + output
	}
	report.events = append(report.events, paygent.UsageEvent{
		ID: u.nextID("call"), UserID: u.id, SessionID: u.session, Timestamp: clients.Time{Time: at}, Model: model,
		InputTokens: input, OutputTokens: output, TotalTokens: input + output,
		CostTokens: clients.NumberOf(cost), CostTotal: clients.NumberOf(cost),
	})
	return true
}

// gate checks one limit, and reports whether the call may go on.
func (u *user) gate(at time.Time, model, reason, what string, used decimal.Decimal, limit clients.Number, report *usage) bool {
	if !limit.Valid || used.LessThan(limit.Decimal.Mul(softGateAt.Decimal)) {
		return true
	}
	share := used.DivRound(limit.Decimal, 4)
	event := paygent.GateEvent{
		UserID: u.id, SessionID: u.session, Timestamp: clients.Time{Time: at}, Status: string(domain.SoftGate), Reason: reason, Model: model,
		UsageFraction: clients.NumberOf(share), CurrentValue: clients.NumberOf(used), LimitValue: limit,
		Message: fmt.Sprintf("%s%% of the %s is used", share.Shift(2).Floor(), what),
	}
	if !used.LessThan(limit.Decimal) {
		event.Status, event.Blocked, event.Message = string(domain.HardGate), !u.advisory, "The "+what+" is used up"
		if u.advisory {
			event.Message += "; the call was let through"
		}
	}
	if u.reported == nil {
		u.reported = map[string]time.Time{}
	}
	if kind := event.Status + " " + reason; at.Sub(u.reported[kind]) >= remindAfter {
		event.ID, u.reported[kind] = u.nextID("gate"), at
		report.gates = append(report.gates, event)
	}
	return !event.Blocked
}
