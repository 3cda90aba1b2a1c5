package paygent

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/importer"
)

// ReadUsageEvents reads Paygent's usage events from JSON.
func ReadUsageEvents(data []byte, o importer.Options) (importer.File[api.UsageEvent], error) {
	return importer.Events(data, o, func(e api.UsageEvent) error {
		negative := min(e.InputTokens, e.OutputTokens, e.TotalTokens) < 0 ||
			e.CostTokens.Decimal.IsNegative() || e.CostTools.Decimal.IsNegative() || e.CostTotal.Decimal.IsNegative()
		return cmp.Or(checkOrigin(e.ID, e.UserID, e.Timestamp), require(!negative, "a cost or token count is negative; write 0 or more"))
	})
}

// ReadGateEvents reads Paygent's gate events from JSON.
func ReadGateEvents(data []byte, o importer.Options) (importer.File[api.GateEvent], error) {
	return importer.Events(data, o, func(e api.GateEvent) error {
		model, _ := e.LimitedModel()
		return cmp.Or(
			checkOrigin(e.ID, e.UserID, e.Timestamp),
			require(e.Status == string(domain.SoftGate) || e.Status == string(domain.HardGate), fmt.Sprintf("status %.40q is not known; write soft_gate or hard_gate", e.Status)),
			require(e.Reason == string(domain.KindPeriodSpend) || e.Reason == string(domain.KindSessionSpend) || model != "",
				fmt.Sprintf("gate_reason %.40q is not known; write total_spend, session_spend or model_limit:MODEL", e.Reason)),
			require(e.UsageFraction.Valid && e.CurrentValue.Valid && e.LimitValue.Valid, "a figure is missing; give usage_pct, current_value and limit_value"),
		)
	})
}

func require(holds bool, problem string) error {
	if holds {
		return nil
	}
	return errors.New(problem)
}

func checkOrigin(id, user clients.ID, at clients.Time) error {
	return cmp.Or(
		require(id != "", "id is missing; give each event one of its own"),
		require(user != "", "user_id is missing; give the user's external id"),
		require(!at.IsZero(), "timestamp is missing or unreadable; write it like 2026-05-01T09:30:00Z"),
		// A date without its dashes, such as 20260501, passes for Unix time and lands decades away.
		require(at.Year() >= 2000 && at.Year() < 2200, fmt.Sprintf("timestamp reads as %s; write it like 2026-05-01T09:30:00Z", at.Format(time.DateOnly))),
	)
}
