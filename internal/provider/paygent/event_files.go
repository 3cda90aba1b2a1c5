package paygent

import (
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
	return importer.Events(data, o, checkUsageEvent)
}

// ReadGateEvents reads Paygent's gate events from JSON.
func ReadGateEvents(data []byte, o importer.Options) (importer.File[api.GateEvent], error) {
	return importer.Events(data, o, checkGateEvent)
}

func checkUsageEvent(e api.UsageEvent) error {
	if err := checkCommonFields(e.ID, e.UserID, e.Timestamp); err != nil {
		return err
	}
	negativeTokens := min(e.InputTokens, e.OutputTokens, e.TotalTokens) < 0
	negativeCost := e.CostTokens.Decimal.IsNegative() ||
		e.CostTools.Decimal.IsNegative() ||
		e.CostTotal.Decimal.IsNegative()
	if negativeTokens || negativeCost {
		return errors.New("a cost or token count is negative; write 0 or more")
	}
	return nil
}

func checkGateEvent(e api.GateEvent) error {
	if err := checkCommonFields(e.ID, e.UserID, e.Timestamp); err != nil {
		return err
	}
	status := domain.Status(e.Status)
	reason := domain.Kind(e.Reason)
	model, _ := e.LimitedModel()
	switch {
	case status != domain.SoftGate && status != domain.HardGate:
		return fmt.Errorf("status %.40q is not known; write soft_gate or hard_gate", status)
	case reason != domain.KindPeriodSpend && reason != domain.KindSessionSpend && model == "":
		return fmt.Errorf(
			"gate_reason %.40q is not known; write total_spend, session_spend or model_limit:MODEL", reason)
	case !e.UsageFraction.Valid || !e.CurrentValue.Valid || !e.LimitValue.Valid:
		return errors.New("a figure is missing; give usage_pct, current_value and limit_value")
	}
	return nil
}

func checkCommonFields(id, user clients.ID, at clients.Time) error {
	switch {
	case id == "":
		return errors.New("id is missing; give each event one of its own")
	case user == "":
		return errors.New("user_id is missing; give the user's external id")
	case at.IsZero():
		return errors.New("timestamp is missing or unreadable; write it like 2026-05-01T09:30:00Z")
	case at.Year() < 2000 || at.Year() >= 2200:
		// A date without its dashes, such as 20260501, passes for Unix time and lands decades away.
		return fmt.Errorf("timestamp reads as %s; write it like 2026-05-01T09:30:00Z", at.Format(time.DateOnly))
	}
	return nil
}
