// Package paygent has Paygent's own screens, its plans and its products, and what Paygent adds to the shared ones.
package paygent

import (
	"bursar/internal/domain"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/views/internal/parts"
)

type screens struct{ *resource.Session }

// Extension returns what the service adds to the dashboard and the command line.
func Extension() resource.Extension {
	return resource.Extension{
		Keys: map[string]string{
			"gates raise":     "L",
			"plans create":    "n",
			"plans edit":      "e",
			"change plan":     "P",
			"plans assign":    "a",
			"users create":    "N",
			"products create": "n",
			"usage":           "u",
		},
		Screens: func(s *resource.Session) []*resource.Resource {
			return []*resource.Resource{screens{s}.plans(), screens{s}.tenants()}
		},
		Additions: map[string]func(*resource.Session) resource.Addition{
			resource.Gates:  addToGates,
			resource.Agents: addToAgents,
		},
	}
}

func addToGates(session *resource.Session) resource.Addition {
	s := screens{session}
	return resource.Addition{
		Actions: append(resource.Actions(s.raiseAction()), s.changePlanAction(), s.sendGatesAction()),
		Facts:   s.gateHints,
		Advice: "They appear when a Paygent user nears or passes a limit. Paygent does not list its users, " +
			"so Bursar follows those that it sees at the relay and those that you watch (" +
			s.Key("agents watch") + " on Agents).",
	}
}

func addToAgents(session *resource.Session) resource.Addition {
	s := screens{session}
	actions := []resource.AnyAction{s.changePlanAction(), s.rowUsageAction()}
	for i := range actions {
		actions[i].DisabledReason = func(row domain.Row) string {
			return parts.WhyNotOn(session, paygent.Provider.Is, row.(domain.Agent))
		}
	}
	return resource.Addition{Actions: actions}
}
