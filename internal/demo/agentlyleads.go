package demo

import (
	"context"
	"fmt"
	"time"

	agentlyleadsapi "bursar/clients/agentlyleads"
	"bursar/internal/provider/agentlyleads"
)

// agentlyleadsScenario is the catalogue, which only its owner may change.
type agentlyleadsScenario struct{ *world }

func newAgentlyleadsScenario(w *world) agentlyleadsScenario { return agentlyleadsScenario{w} }

var (
	sensorKit = stocked("KIT-SENS", "Footfall sensor kit", "189", "112.40", 34, 10)
	catalogue = []agentlyleadsapi.Row{
		service("RPT-STD", "Market report", "Research", "report", "450", "96.20"),
		service("RPT-CMP", "Competitor price survey", "Research", "survey", "280", "41.75"),
		service("CHK-100", "Fact check", "Research", "100 claims", "38", "6.10"),
		service("SUM-DOC", "Document summary", "Writing", "document", "2.40", "0.31"),
		service("LOC-JA", "Japanese localisation (日本語)", "Writing", "1,000 words", "64", "18.50"),
		subscription("SUB-START", "Starter plan", "MONTHLY", "29"),
		subscription("SUB-TEAM", "Team plan", "MONTHLY", "99"),
		subscription("SUB-ENT", "Enterprise plan", "YEARLY", "4800"),
		{
			SKU:        "CON-SUP",
			Name:       "Priority support",
			Type:       "CONTRACT",
			Category:   "Plans",
			Price:      whole(1200),
			TermMonths: whole(12),
		},
		sensorKit,
		stocked("KIT-GATE", "Sensor gateway", "249", "151", 4, 5),
		stocked("KIT-MNT", "Ceiling mount", "14.50", "5.20", 120, 25),
	}
)

func service(sku, name, category, unit, price, cost string) agentlyleadsapi.Row {
	return agentlyleadsapi.Row{
		SKU:      sku,
		Name:     name,
		Type:     "SERVICE",
		Category: category,
		Unit:     unit,
		Price:    exact(price),
		Cost:     exact(cost),
	}
}

func subscription(sku, name, period, price string) agentlyleadsapi.Row {
	return agentlyleadsapi.Row{
		SKU:           sku,
		Name:          name,
		Type:          "SUBSCRIPTION",
		Category:      "Plans",
		BillingPeriod: period,
		Price:         exact(price),
	}
}

func stocked(sku, name, price, cost string, stock, reorderAt int64) agentlyleadsapi.Row {
	return agentlyleadsapi.Row{
		SKU:          sku,
		Name:         name,
		Type:         "PRODUCT",
		Category:     "Hardware",
		Price:        exact(price),
		Cost:         exact(cost),
		StockQty:     whole(stock),
		ReorderLevel: whole(reorderAt),
	}
}

func (s agentlyleadsScenario) schedulePast() {
	s.at(s.opening(), func(ctx context.Context) error { return s.save(ctx, catalogue...) })
}

// startLive sells sensor kits one by one, and restocks when they are gone.
func (s agentlyleadsScenario) startLive() {
	full := sensorKit.StockQty.Decimal.IntPart()
	left := full
	s.repeat("stock", 40*time.Second, 90*time.Second, func(ctx context.Context, _ random) error {
		left--
		if left < 0 {
			left = full
		}
		return s.save(ctx, agentlyleadsapi.Row{SKU: sensorKit.SKU, Name: sensorKit.Name, StockQty: whole(left)})
	})
}

func (s agentlyleadsScenario) save(ctx context.Context, rows ...agentlyleadsapi.Row) error {
	batch, err := agentlyleads.Client(s.account(agentlyleads.Provider.Service)).Upsert(ctx, rows)
	for i, result := range batch.Results {
		if result.Error != "" {
			return fmt.Errorf("product %s: %s", rows[i].SKU, result.Error)
		}
	}
	return err
}
