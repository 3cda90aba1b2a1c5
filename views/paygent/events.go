package paygent

import (
	"context"
	"encoding/json"

	"bursar/internal/importer"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) sendEventsAction() resource.AnyAction {
	return resource.AnyAction{
		Name:       "events send",
		Help:       "send Paygent usage events from a JSON file",
		Verb:       paygent.SendEventsVerb,
		Local:      true,
		Example:    "usage.json --dry-run",
		Positional: 1,
		Fields:     parts.UploadFields("the path of a JSON file of usage events"),
		Plan: func(_ context.Context, in resource.AnyInput) (ui.Step, error) {
			return eventUpload(s.Session, paygent.ReadUsageEvents, paygent.SendEvents).Plan(in.Account, in.Values)
		},
	}
}

func (s screens) sendGatesAction() resource.AnyAction {
	return resource.AnyAction{
		Name:       "gates send",
		Help:       "send Paygent gate events from a JSON file",
		Verb:       paygent.SendGateEventsVerb,
		Local:      true,
		Example:    "gates.json --dry-run",
		Positional: 1,
		Fields:     parts.UploadFields("the path of a JSON file of gate events"),
		Plan: func(_ context.Context, in resource.AnyInput) (ui.Step, error) {
			return eventUpload(s.Session, paygent.ReadGateEvents, paygent.SendGateEvents).Plan(in.Account, in.Values)
		},
	}
}

const eventsPerBatch = 1000

func eventUpload[E any](
	s *resource.Session,
	parse importer.Parser[E],
	send parts.SendBatch[E],
) parts.Upload[E] {
	describe := func(event E) string {
		encoded, _ := json.Marshal(event) // it was decoded from JSON
		return string(encoded)
	}
	return parts.Upload[E]{
		Session:    s,
		Noun:       "event",
		NewLabel:   "Accepted",
		KnownLabel: "Known already",
		Parse:      parse,
		Describe:   describe,
		Send:       send,
		BatchRows:  eventsPerBatch,
	}
}
