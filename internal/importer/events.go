package importer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"bursar/clients"
	"bursar/clients/paygent"
	"bursar/internal/domain"
)

// UsageEvents reads Paygent's usage events from JSON.
func UsageEvents(data []byte, o Options) (File[paygent.UsageEvent], error) {
	return readEvents(data, o, func(e paygent.UsageEvent) error {
		negative := min(e.InputTokens, e.OutputTokens, e.TotalTokens) < 0 ||
			e.CostTokens.Decimal.IsNegative() || e.CostTools.Decimal.IsNegative() || e.CostTotal.Decimal.IsNegative()
		return cmp.Or(checkOrigin(e.ID, e.UserID, e.Timestamp), require(!negative, "a cost or token count is negative; write 0 or more"))
	})
}

// GateEvents reads Paygent's gate events from JSON.
func GateEvents(data []byte, o Options) (File[paygent.GateEvent], error) {
	return readEvents(data, o, func(e paygent.GateEvent) error {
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

func readEvents[E any](data []byte, o Options, check func(E) error) (file File[E], err error) {
	text, err := decode(data, o)
	if err != nil {
		return file, err
	}
	items, err := jsonItems(text, "events")
	for _, item := range items {
		if event, err := readEvent(item.Value, check); err != nil {
			file.Faults = append(file.Faults, Fault{item.Line, err.Error()})
		} else {
			file.Rows = append(file.Rows, Row[E]{item.Line, event})
		}
	}
	return file, err
}

// readEvent refuses a field that it does not know: a misspelt cost would count as nothing.
func readEvent[E any](item json.RawMessage, check func(E) error) (event E, err error) {
	strictly := func(data []byte, into *E) error {
		d := json.NewDecoder(bytes.NewReader(data))
		d.DisallowUnknownFields()
		return d.Decode(into)
	}
	if item[0] != '{' {
		return event, fmt.Errorf("%.40s is not an event; write each as an object", item)
	}
	if err = strictly(item, &event); err == nil {
		return event, check(event)
	}
	for _, m := range members(member{value: item}) { // to name the field at fault
		name, _ := json.Marshal(m.name)
		switch err := strictly(fmt.Appendf(nil, "{%s:%s}", name, m.value), new(E)); {
		case err == nil:
		case strings.Contains(err.Error(), "unknown field"):
			return event, fmt.Errorf("no field is called %.40q; correct it, or move it into metadata", m.name)
		default:
			return event, fmt.Errorf("%s cannot be %.40s; write text in quotes, tokens like 1200 and costs like 0.25", m.name, m.value)
		}
	}
	return event, err
}
