// Onescreen is the least that a Bubble Tea program can be: the baseline for starting and for idling.
package main

import (
	"log"

	tea "github.com/charmbracelet/bubbletea"

	_ "bursar/internal/noquery" // or the baseline would wait five seconds for the terminal
)

type screen struct{}

func (screen) Init() tea.Cmd { return nil }

func (s screen) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if _, pressed := msg.(tea.KeyMsg); pressed {
		return s, tea.Quit
	}
	return s, nil
}

func (screen) View() string { return "one screen" }

func main() {
	if _, err := tea.NewProgram(screen{}, tea.WithAltScreen()).Run(); err != nil {
		log.Fatal(err)
	}
}
