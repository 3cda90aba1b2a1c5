package views

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/fleet"
	"bursar/theme"
	"bursar/ui"
)

var (
	paygentOnly  = []fleet.Service{fleet.Paygent}
	agentpmtOnly = []fleet.Service{fleet.AgentPMT}
	leadsOnly    = []fleet.Service{fleet.Agentlyleads}
)

func (s *session) catalogScreens() []anyResource {
	return []anyResource{s.plans(), s.tenants(), s.tools(), s.grants(), s.catalog()}
}

// figureOr is a figure in a table, or a word for there being none.
func figureOr(amount fleet.Amount, unit fleet.Unit, none string) ui.Line {
	if !amount.Known() {
		return ui.Toned(theme.Muted, none)
	}
	return ui.Text(amount.Figure(unit))
}

// edited reports whether a field differs from what it was filled with. A form shows text on one line,
// so spacing alone is no edit.
func edited(was, now string) bool {
	return strings.Join(strings.Fields(was), " ") != strings.Join(strings.Fields(now), " ")
}

// edits collects what a form changed, for the dialog and the journal.
type edits struct {
	facts facts
	said  []string
}

func (e *edits) add(label, was, now string) {
	e.facts.add(ui.Fact{Label: label, Value: ui.Text(was).Add(theme.Muted, " → ").Add(theme.Strong, now), Outside: true})
	e.said = append(e.said, label+": "+was+" → "+now)
}

func (e *edits) summary() string { return strings.Join(e.said, "; ") }

func serviceHealthAction[T fleet.Row](s *session, service fleet.Service) action[T] {
	return action[T]{
		name: string(service) + " health", help: "ask " + service.Title() + " whether it is up", services: []fleet.Service{service},
		plan: func(ctx context.Context, r request[T]) (ui.Step, error) {
			status, database, err := s.clerk.ServiceHealth(ctx, service, r.account)
			var f facts
			f.text("Status", status)
			f.text("Database", database)
			f.add(s.accountFact(r.account))
			d := ui.Dialog{Title: service.Title() + " is up", Facts: f}
			if status != "ok" {
				d.Title, d.Danger, d.Failure = service.Title()+" is not well", true, fmt.Errorf("%s says that it is %s", r.account, status)
			}
			return d, err
		},
	}
}
