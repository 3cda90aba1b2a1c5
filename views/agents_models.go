package views

import (
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// modelSpenderOf returns the model calls of a row's agent. They are on its row in domain.AllAccounts alone.
func modelSpenderOf(s *resource.Session, a domain.Agent) (spender insight.ModelSpender, found bool) {
	if a.Account != domain.AllAccounts {
		return spender, false
	}
	return s.Snapshot().ModelSpenderNamed(a.ID)
}

func (s agentsScreen) modelsOf(a domain.Agent) (models []domain.Part, found bool) {
	spender, found := modelSpenderOf(s.Session, a)
	return spender.Models, found
}

func (s agentsScreen) monthsCost(a domain.Agent) ui.Line {
	if spender, found := modelSpenderOf(s.Session, a); found {
		return costCell(s.Session, spender.Total)
	}
	return nil
}

// modelsLine has an agent's dollars by model, the dearest first.
func modelsLine(spender insight.ModelSpender) (line ui.Line) {
	separator := ""
	if spender.Builtin {
		separator = "simulated: "
	}
	for _, model := range spender.Models {
		line = slices.Concat(line.Add(theme.Muted, separator+model.Name+" "), display.ShortCost(model))
		separator = ", "
	}
	return line
}

// limitsCell is the summary, led for an agent that calls models by what it has left.
func (c *guardCells) limitsCell(a domain.Agent) ui.Line {
	summary := c.summary(a)
	spender, _ := modelSpenderOf(c.Session, a)
	use, isCapped := insight.Tightest(spender.Caps())
	if !isCapped || summary == nil {
		return summary
	}
	left := parts.LeftOfCap(use, domain.USD).Add(theme.Muted, " · ")
	if use.Raised.Sign() > 0 {
		summary = summary.Add(theme.Plain, " · raised by "+capFigure(use.Raised)+" "+use.Current())
	}
	return slices.Concat(left, summary)
}
