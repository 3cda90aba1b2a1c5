package views

import (
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// modelsPanelWidth is the least width of the panel of model calls.
const modelsPanelWidth = 32

// modelsPanel shows a group's dollars by agent and model.
func (s overviewScreen) modelsPanel(spenders []insight.ModelSpender, builtin bool) ui.Panel {
	title := "Model calls this month"
	if builtin {
		title = "Simulated calls this month"
	}
	return ui.Panel{
		Title:    title,
		MinWidth: modelsPanelWidth,
		Draw:     func(width, height int) []ui.Line { return s.drawModelSpenders(spenders, width, height) },
	}
}

// drawModelSpenders has a line for each agent, and under it one for each of its models. What does not fit is summed up.
func (s overviewScreen) drawModelSpenders(spenders []insight.ModelSpender, width, height int) []ui.Line {
	shown := spenders
	if linesFor(spenders, 1) > height {
		shown = spenders[:max((height-1)/2, 1)]
		height--
	}
	modelLines := max(height-1, 1)
	for modelLines > 1 && linesFor(shown, modelLines) > height {
		modelLines--
	}

	var (
		rows    []costRow
		inDoubt bool
	)
	for _, spender := range shown {
		rows = append(rows, agentCostRow(spender))
		for _, model := range dearestModels(spender.Models, modelLines) {
			rows = append(rows, costRow{name: ui.Toned(theme.Muted, "  "+model.Name), cost: display.ShortCost(model)})
		}
		inDoubt = inDoubt || spender.Total.InDoubt()
	}
	if rest := spenders[len(shown):]; len(rest) > 0 {
		var sum domain.Part
		for _, spender := range rest {
			sum = insight.SumParts(sum, spender.Total)
		}
		name := ui.Toned(theme.Muted, fmt.Sprintf("%d more: see %s", len(rest), s.Tab(resource.Agents)))
		rows = append(rows, costRow{name: name, cost: display.ShortCost(sum)})
	}

	lines := drawCostRows(rows, width)
	if inDoubt && len(lines) < height {
		lines = append(lines, ui.Toned(theme.Muted, "~ partly estimated"))
	}
	return lines
}

// linesFor returns how many lines spenders take if each has at most so many for its models.
func linesFor(spenders []insight.ModelSpender, modelLines int) (lines int) {
	for _, spender := range spenders {
		lines += 1 + min(len(spender.Models), modelLines)
	}
	return lines
}

// dearestModels returns at most some number of parts. The last one stands for all the models that are left.
func dearestModels(models []domain.Part, most int) []domain.Part {
	if len(models) <= most {
		return models
	}
	rest := insight.SumParts(models[most-1:]...)
	rest.Name += fmt.Sprintf(" +%d", len(models)-most)
	return append(slices.Clone(models[:most-1]), rest)
}

// costRow is a line of the panel of model calls.
type costRow struct {
	name  ui.Line
	notes []ui.Line // about an agent, the longest first; the first that fits is shown
	cost  ui.Line
}

func agentCostRow(spender insight.ModelSpender) costRow {
	row := costRow{name: ui.Toned(theme.Strong, spender.Agent), cost: display.ShortCost(spender.Total)}
	use, isCapped := insight.Tightest(spender.Caps())
	switch status := spender.Wallets[0].Status; {
	case status != domain.Active:
		row.notes = []ui.Line{display.Status(status)}
	case isCapped:
		share := ui.Toned(capTone(use), display.Percent(capShare(use)))
		row.notes = []ui.Line{capGauge(use), share.Add(theme.Muted, " of cap")}
	default:
		row.notes = []ui.Line{ui.Toned(theme.Muted, "no cap")}
	}
	return row
}

// drawCostRows aligns the costs on the right, and the agents' notes with each other.
func drawCostRows(rows []costRow, width int) (lines []ui.Line) {
	const (
		gap        = 2
		widestName = 16 // of an agent, if it has to share its line
	)
	costWidth, agentWidth := 0, 0
	for _, row := range rows {
		costWidth = max(costWidth, row.cost.Width())
		if row.notes != nil {
			agentWidth = max(agentWidth, min(row.name.Width(), widestName))
		}
	}
	room := width - costWidth - gap

	labels := make([]ui.Line, len(rows))
	labelWidth := 0
	for i, row := range rows {
		labels[i] = row.name
		fits := func(note ui.Line) bool { return agentWidth+gap+note.Width() <= room }
		if at := slices.IndexFunc(row.notes, fits); at >= 0 {
			labels[i] = slices.Concat(row.name.Fit(agentWidth).Fit(agentWidth+gap), row.notes[at])
		}
		labelWidth = max(labelWidth, min(labels[i].Width(), room))
	}
	for i, row := range rows {
		lines = append(lines, slices.Concat(labels[i].Fit(labelWidth), display.RightAligned(row.cost, costWidth+gap)))
	}
	return lines
}
