package paygent

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/domain"
	"bursar/internal/importer"
)

// ReadUsageEvents reads Paygent's usage events from JSON.
func ReadUsageEvents(text importer.Text, o importer.Options) (*importer.File[api.UsageEvent], error) {
	return importer.Events(text, o, finishUsageEvent)
}

// ReadGateEvents reads Paygent's gate events from JSON.
func ReadGateEvents(text importer.Text, o importer.Options) (*importer.File[api.GateEvent], error) {
	return importer.Events(text, o, finishGateEvent)
}

// finishUsageEvent adds up the totals that are left out. Paygent counts only those, and takes a missing one for 0.
func finishUsageEvent(e *api.UsageEvent) error {
	trimIDs(&e.ID, &e.UserID, &e.SessionID)
	e.Model = strings.TrimSpace(e.Model)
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
	if e.InputTokens > math.MaxInt64-e.OutputTokens {
		return errors.New("the token counts are too large to add up; correct them")
	}
	if e.TotalTokens == 0 {
		e.TotalTokens = e.InputTokens + e.OutputTokens
	}
	if parts := e.CostTokens.Decimal.Add(e.CostTools.Decimal); e.CostTotal.Decimal.IsZero() && !parts.IsZero() {
		e.CostTotal = clients.NumberOf(parts)
	}
	return nil
}

func finishGateEvent(e *api.GateEvent) error {
	trimIDs(&e.ID, &e.UserID, &e.SessionID)
	e.Model = strings.TrimSpace(e.Model)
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

// trimIDs drops surrounding space, with which an id would name nobody.
func trimIDs(ids ...*clients.ID) {
	for _, id := range ids {
		*id = clients.ID(strings.TrimSpace(string(*id)))
	}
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
