package ui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// helpLabelWidth has room for a binding of three keys, such as "up, shift+tab, ctrl+p".
const helpLabelWidth = 22

// helpScreen is the model of the help: a screen's actions, and then the groups of the key map.
type helpScreen struct {
	env      *env
	size     size
	sections [][]Fact // each has a column of keys as wide as it needs
	text     pager
}

func newHelpScreen(env *env, info screenInfo, commands []command) *helpScreen {
	groups := keysOn(info, *env.keys).Groups()
	groups[0].Title = "Everywhere" // its own title is that of the box

	first := slices.Concat(actionFacts(env.keys, info, commands), groupFacts(groups[0]))
	h := &helpScreen{env: env, sections: [][]Fact{first}}
	for _, group := range groups[1:] {
		h.sections = append(h.sections, groupFacts(group))
	}
	return h
}

// keysOn returns a copy of the key map that is true of one screen.
func keysOn(info screenInfo, keys KeyMap) *KeyMap {
	if !info.canMark {
		keys.Mark.Unbind()
	}
	if !info.hasPresets {
		keys.Preset.Unbind()
	}
	if info.opensElsewhere {
		keys.Open = describedAs(keys.Open, goToRowHelp)
	}
	return &keys
}

func actionFacts(keys *KeyMap, info screenInfo, commands []command) []Fact {
	facts := []Fact{{Value: Toned(theme.Heading, info.title).Add(theme.Muted, "  "+info.help)}}
	for _, c := range commands {
		if !c.isAction {
			continue
		}
		label := keyNames(c.binding)
		if label == "" {
			label = KeyName(keys.Palette) + c.name
		}
		facts = append(facts, Fact{Label: label, Value: Text(c.description())})
	}
	if len(info.filters) > 0 {
		facts = append(facts, Fact{
			Label: KeyName(keys.Filter) + "name:value",
			Value: Text("filter by " + strings.Join(info.filters, ", ")),
		})
	}
	return facts
}

func groupFacts(group KeyGroup) []Fact {
	facts := []Fact{{}, {Value: Toned(theme.Heading, group.Title)}}
	for _, binding := range group.Bindings {
		facts = append(facts, Fact{Label: binding.Help().Key, Value: Text(binding.Help().Desc)})
	}
	return facts
}

// Update implements model.
func (h *helpScreen) Update(msg tea.Msg) (event, tea.Cmd) {
	keys := h.env.keys
	switch msg := msg.(type) {
	case tea.KeyMsg:
		if key.Matches(msg, keys.Dialog.Close, keys.Dialog.Accept) {
			return closeMsg{}, nil
		}
		if move, ok := keys.scrollFor(msg); ok {
			h.text.scroll(move)
		}
	case scrollMsg:
		h.text.scroll(msg)
	}
	return nil, nil
}

func (h *helpScreen) box() box { return overlayBox("Keys", h.size) }

// controls returns the rows under the text, which never scroll away.
func (h *helpScreen) controls() []Line {
	return []Line{nil, hintLine(hintFor(h.env.keys.Dialog.Close, "close"))}
}

// SetSize implements model.
func (h *helpScreen) SetSize(room size) {
	if room == h.size {
		return
	}
	h.size = room
	layout := factLayout{width: h.box().innerWidth(), rows: maxRows, labelWidth: helpLabelWidth}
	var lines []Line
	for _, section := range h.sections {
		lines = append(lines, layout.lines(section)...)
	}
	h.text.setLines(h.env.theme, lines, layout.width)
	h.text.setHeight(room.height-borderRows-len(h.controls()), room.terminalHeight)
}

// View implements model.
func (h *helpScreen) View() string {
	return h.text.drawIn(h.env.theme, h.box(), h.controls(), h.size.height)
}
