package views

import (
	"context"
	"encoding/json"
	"strconv"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/importer"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/paygent"
	"bursar/ui"
)

func (s *session) importAction() action[domain.Product] {
	return action[domain.Product]{
		key: "i", name: "catalog import", help: "import products from a CSV or JSON file", verb: agentlyleads.ImportProductsVerb, services: leadsOnly, local: true,
		example: "prices.csv --dry-run", positional: 1,
		fields: uploadFields("the path of a CSV or JSON file", ui.Field{
			Name: "decimal", Label: "Decimal mark", Help: "what stands before the cents, where the file leaves it open", Choices: []string{"auto", "point", "comma"}, Default: "auto",
		}),
		plan: func(_ context.Context, r request[domain.Product]) (ui.Step, error) {
			return upload[domain.Product]{s, "product", "Created", "Updated", importer.Products, productRowText, agentlyleads.ImportProducts}.start(r.account, r.Values)
		},
	}
}

// productRowText shows the values that were read from a row.
func productRowText(p domain.Product) string {
	var parts []string
	for _, f := range productFields {
		switch text := f.of(p); {
		case text == "":
		case f.figure != nil:
			parts = append(parts, f.Name+"="+text)
		default:
			parts = append(parts, f.Name+"="+strconv.Quote(text))
		}
	}
	return strings.Join(parts, " ")
}

func (s *session) sendEventsAction() action[domain.Plan] {
	return action[domain.Plan]{
		name: "events send", help: "send Paygent usage events from a JSON file", verb: paygent.SendEventsVerb, services: paygentOnly, local: true,
		example: "usage.json --dry-run", positional: 1, fields: uploadFields("the path of a JSON file of usage events"),
		plan: func(_ context.Context, r request[domain.Plan]) (ui.Step, error) {
			return eventUpload(s, paygent.ReadUsageEvents, paygent.SendEvents).start(r.account, r.Values)
		},
	}
}

func (s *session) sendGatesAction() action[domain.Gate] {
	return action[domain.Gate]{
		name: "gates send", help: "send Paygent gate events from a JSON file", verb: paygent.SendGateEventsVerb, services: paygentOnly, local: true,
		example: "gates.json --dry-run", positional: 1, fields: uploadFields("the path of a JSON file of gate events"),
		plan: func(_ context.Context, r request[domain.Gate]) (ui.Step, error) {
			return eventUpload(s, paygent.ReadGateEvents, paygent.SendGateEvents).start(r.account, r.Values)
		},
	}
}

func eventUpload[E any](s *session, parse func([]byte, importer.Options) (importer.File[E], error), send func(context.Context, actions.Session, string, string, []E) (actions.BatchResult, error)) upload[E] {
	show := func(event E) string {
		encoded, _ := json.Marshal(event) // it was decoded from JSON
		return string(encoded)
	}
	return upload[E]{s, "event", "Accepted", "Known already", parse, show, send}
}
