package views

import "bursar/internal/resource"

// tabNames returns the screens that are tabs, in the order of allScreens.
func tabNames() []string {
	return []string{
		resource.Overview,
		resource.Approvals,
		resource.Balances,
		resource.History,
		resource.Escrows,
		resource.Loans,
		resource.Gates,
		resource.Tasks,
		resource.Agents,
		resource.Audit,
	}
}

// allScreens lists every screen: the tabs, the other shared ones, and then each service's own.
func allScreens(s *resource.Session) []*resource.Resource {
	shared := []*resource.Resource{
		overviewScreen{s}.resource(),
		approvalsScreen{s}.resource(),
		balancesScreen{s}.resource(),
		historyScreen{s}.resource(),
		escrowsScreen{s}.resource(),
		loansScreen{s}.resource(),
		gatesScreen{s}.resource(),
		tasksScreen{s}.resource(),
		agentsScreen{s}.resource(),
		auditScreen{s}.resource(),
		accountsScreen{s}.resource(),
		rulesScreen{s}.resource(),
		keysScreen{s}.resource(),
	}
	return append(shared, s.ServiceScreens()...)
}
