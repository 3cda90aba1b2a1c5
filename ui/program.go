package ui

import (
	"io"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/terminput"
)

// NewProgram returns the program that runs a dashboard on a terminal. Signals are the caller's to handle.
func NewProgram(dashboard tea.Model, in io.Reader, out io.Writer, more ...tea.ProgramOption) *tea.Program {
	options := []tea.ProgramOption{
		tea.WithInput(terminput.NewReader(in)),
		tea.WithOutput(out),
		tea.WithAltScreen(),
		tea.WithMouseCellMotion(),
		tea.WithFPS(1), // the least that Bubble Tea allows; renderer writes the frames
		tea.WithoutSignalHandler(),
	}
	return tea.NewProgram(&renderer{model: dashboard, out: out}, append(options, more...)...)
}
