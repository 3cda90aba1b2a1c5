// Package afg has AFG's own screens, the bureau and its credit accounts, and what AFG adds to the shared ones.
package afg

import (
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/ui"
)

type screens struct{ *resource.Session }

// Extension returns what the service adds to the dashboard and the command line.
func Extension() resource.Extension {
	return resource.Extension{
		Keys: map[string]string{
			"agents spend":    "$",
			"agents register": "n",
			"agents top-up":   "t",
			"its accounts":    "A",
			"bureau enrol":    "e",
			"bureau report":   "p",
			"borrow":          "b",
			"bureau close":    "x",
			"bureau open":     "n",
			"repay":           "s",
			"new loan":        "n",
		},
		Screens: func(s *resource.Session) []*resource.Resource {
			return []*resource.Resource{screens{s}.bureau(), screens{s}.creditAccounts()}
		},
		Additions: map[string]func(*resource.Session) resource.Addition{
			resource.Overview: addToOverview,
			resource.Agents:   addToAgents,
			resource.Loans:    addToLoans,
		},
		FirstSteps: firstSteps,
		ScorePage: func(ctx context.Context, s *resource.Session, agent domain.Agent) (ui.Step, error) {
			return resource.JumpToRow(ctx, s, bureauScreen, store.CreditFiles, agent.Account, agent.ID)
		},
	}
}

// The names of its screens.
const (
	bureauScreen         = "bureau"
	creditAccountsScreen = "credit-accounts"
)

func addToOverview(s *resource.Session) resource.Addition {
	register := screens{s}.registerAction()
	register.ScreenOnly = true
	return resource.Addition{Actions: []resource.AnyAction{register}}
}

func addToAgents(session *resource.Session) resource.Addition {
	s := screens{session}
	return resource.Addition{
		Actions:  slices.Insert(resource.Actions(s.topUpAction(), s.spendAction()), 0, s.registerAction()),
		Warnings: s.agentWarnings,
		Facts:    s.agentFacts,
	}
}

func addToLoans(session *resource.Session) resource.Addition {
	s := screens{session}
	newLoan := resource.JumpAction("new loan", "see what each agent may borrow, and request a loan", bureauScreen)
	return resource.Addition{
		Actions: append(resource.Actions(s.repayAction()), newLoan),
		Advice: "An AFG agent with a bureau score of 550 or more may borrow: press " + s.Key("new loan") +
			". What it owes shows here, where you can repay it.",
	}
}
