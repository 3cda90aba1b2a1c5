// Package agentsor has Agentsor's own screens, the marketplace and the operator's profile, and what Agentsor adds
// to the shared ones.
package agentsor

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/ui"
)

type screens struct{ *resource.Session }

// Extension returns what the service adds to the dashboard and the command line.
func Extension() resource.Extension {
	return resource.Extension{
		Keys: map[string]string{
			"hire":                 "h",
			"new hire":             "n",
			"marketplace search":   "s",
			"marketplace score":    "t",
			"marketplace register": "n",
			"tasks update":         "s",
			"operator fund":        "t",
			"operator update":      "e",
			"operator webhook":     "w",
			"settle":               "s",
			"refund":               "x",
			"cancel":               "x",
		},
		Screens: func(s *resource.Session) []*resource.Resource {
			return []*resource.Resource{screens{s}.marketplace(), screens{s}.operator()}
		},
		Additions: map[string]func(*resource.Session) resource.Addition{
			resource.History: addToHistory,
			resource.Escrows: addToEscrows,
			resource.Tasks:   addToTasks,
			resource.Agents:  addToAgents,
		},
		ScorePage: func(ctx context.Context, s *resource.Session, agent domain.Agent) (ui.Step, error) {
			return resource.JumpToRow(ctx, s, marketplaceScreen, store.Offers, agent.Account, agent.ID)
		},
	}
}

const marketplaceScreen = "marketplace"

func newHireAction() resource.AnyAction {
	return resource.JumpAction("new hire", "choose an agent to hire in the marketplace", marketplaceScreen)
}

func addToHistory(*resource.Session) resource.Addition {
	return resource.Addition{
		Facts: func(_ context.Context, row domain.Row) (f display.Facts, err error) {
			record := row.Base()
			if record.Status == domain.Inferred && !record.Kind.IsGap() {
				f.Warn("Inferred: Agentsor did not say who buys and who sells, so this escrow is read as a purchase.")
			}
			return f, nil
		},
	}
}

func addToEscrows(s *resource.Session) resource.Addition {
	return resource.Addition{
		Actions: append(resource.Actions(screens{s}.escrowActions()...), newHireAction()),
		Advice:  "When an agent is hired on Agentsor, its price is held here until you settle or refund it.",
	}
}

func addToTasks(session *resource.Session) resource.Addition {
	s := screens{session}
	return resource.Addition{
		Actions: append(resource.Actions(s.cancelAction(), s.updateTaskAction()), newHireAction()),
		Advice:  "Work that your agents buy or sell on Agentsor shows here.",
	}
}

func addToAgents(session *resource.Session) resource.Addition {
	s := screens{session}
	register := s.registerSellerAction()
	register.ScreenOnly = true // its command comes from the marketplace
	return resource.Addition{Actions: append(resource.Actions(s.endpointAction()), register)}
}
