package views

import (
	"cmp"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// A wallet of model calls is one agent's dollars of this month on one account. Nothing is read for it, and its limit
// and its status are the agent's.

func (s balancesScreen) statusOf(w domain.Wallet) domain.Status {
	return cmp.Or(s.Snapshot().ModelWallet(w.Account, w.ID).Status, w.Status)
}

func (s balancesScreen) readAt(w domain.Wallet) ui.Line {
	if s.SellsModelCalls(w.Account) {
		return nil
	}
	return s.Age(w.At)
}

func (s balancesScreen) metered(w domain.Wallet) ui.Line {
	if s.SellsModelCalls(w.Account) {
		return costCell(s.Session, insight.SumParts(w.Parts...))
	}
	return amountIf(domain.KindMetered)(w)
}

func (s balancesScreen) modelsOf(w domain.Wallet) (models []domain.Part, found bool) {
	return insight.ByModel(w.Parts), s.SellsModelCalls(w.Account)
}

// modelOutlook shows how near the agent is to the cap that it will meet first.
func (s balancesScreen) modelOutlook(w domain.Wallet) ui.Line {
	use, isCapped := insight.Tightest(s.Snapshot().ModelWallet(w.Account, w.ID).Caps)
	switch status := s.statusOf(w); {
	case status != domain.Active:
		return ui.Toned(theme.Muted, string(status))
	case burn(s.Session, w).Runaway.Known() && !(isCapped && use.IsReached()):
		return ui.Toned(theme.Bad, "▲ runaway")
	case isCapped:
		return capGauge(use)
	}
	return ui.Toned(theme.Muted, "no cap")
}

func (s balancesScreen) modelDetail(w domain.Wallet) (ui.Detail, error) {
	caps := s.Snapshot().ModelWallet(w.Account, w.ID).Caps
	f := runawayFacts(burn(s.Session, w))
	if use, isCapped := insight.Tightest(caps); isCapped && use.IsReached() {
		f.Say(theme.Bad, "✗ At its %s. Its next call asks for more, under %s.", capName(use.Cap), s.Tab(resource.Approvals))
	}
	f.Add(monthFact("Spent", insight.SumParts(w.Parts...), s.IsBuiltin(w.Account)))
	f.Add(capFacts(caps)...)
	if len(caps) == 0 {
		f.Line("Cap", ui.Toned(theme.Warn, "none"))
	}
	f.Add(modelFacts(insight.ByModel(w.Parts))...)

	f.Gap()
	f.Add(s.burnFacts(w)...)
	if projected := s.Monitor.Last().Projection(w); projected.Known() {
		f.Line("Projected", ui.Text(display.Short(projected, w.Unit)).Add(theme.Muted, " this month, at that rate"))
	}
	f.Line("Status", display.Status(s.statusOf(w)))
	f.Add(s.AccountFact(w.Account))
	if len(w.Parts) > 0 {
		f.Line("Last call", s.Moment(w.At))
	}
	return f.Titled(walletName(s.Session, w))
}
